//! The macros that turn one declaration of each parameter into a field, a card's key and a builder's setter.

/// Declares a struct of parameters, and implements [`Fields`](super::key::Fields) for it.
///
/// Each line is `name | other spellings: form, key;`, where `key` is a [`Key`](super::key::Key).
///
/// | Form | The field's type |
/// |---|---|
/// | `required("what it means")` | `f64` |
/// | `optional` | `Option<f64>` |
/// | `defaulted(value)` | [`Defaulted`](super::key::Defaulted) |
/// | `pairs` | `Vec<(f64, f64)>`, each a frequency and a value |
///
/// The fields after `plus` are no parameters, and start at their `Default`.
macro_rules! fields {
    (
        $(#[$attribute:meta])*
        pub struct $name:ident {
            $($(#[$doc:meta])* $field:ident $(| $alias:ident)*: $form:ident $(($detail:expr))?, $key:expr;)+
        }
        $(plus { $other:ident: $type:ty })?
    ) => {
        $(#[$attribute])*
        #[derive(Clone, Debug)]
        pub struct $name {
            $($(#[$doc])* pub(crate) $field: fields!(@type $form),)+
            $(pub(crate) $other: $type,)?
        }

        const _: () = {
            use $crate::cable::description::key::{self, FieldSlot, FieldValue, Fields};

            const KEYS: &[key::Key] = &[$($key.spelt(concat!(stringify!($field) $(, "|", stringify!($alias))*))),+];

            impl $name {
                /// No parameter is given yet, and each required number is NaN.
                pub(crate) fn blank() -> Self {
                    Self { $($field: fields!(@blank $form $($detail)?),)+ $($other: Default::default())? }
                }
            }

            impl Fields for $name {
                fn values(&self) -> Vec<(key::Key, FieldValue<'_>)> {
                    KEYS.iter().copied().zip([$(fields!(@value $form self.$field)),+]).collect()
                }

                fn slots(&mut self) -> Vec<(key::Key, FieldSlot<'_>)> {
                    KEYS.iter().copied().zip([$(fields!(@slot $form self.$field $(, $detail)?)),+]).collect()
                }
            }
        };
    };

    (@type required) => { f64 };
    (@type optional) => { Option<f64> };
    (@type defaulted) => { $crate::cable::description::key::Defaulted };
    (@type pairs) => { Vec<(f64, f64)> };

    (@blank required $meaning:expr) => { f64::NAN };
    (@blank optional) => { None };
    (@blank defaulted $value:expr) => { $crate::cable::description::key::Defaulted { given: None, default: $value } };
    (@blank pairs) => { Vec::new() };

    (@value required $field:expr) => { FieldValue::Number(Some($field)) };
    (@value optional $field:expr) => { FieldValue::Number($field) };
    (@value defaulted $field:expr) => { FieldValue::Number($field.given) };
    (@value pairs $field:expr) => { FieldValue::Pairs(&$field) };

    (@slot required $field:expr, $meaning:expr) => { FieldSlot::Required(&mut $field, $meaning) };
    (@slot optional $field:expr) => { FieldSlot::Optional(&mut $field) };
    (@slot defaulted $field:expr, $value:expr) => { FieldSlot::Optional(&mut $field.given) };
    (@slot pairs $field:expr) => { FieldSlot::Pairs(&mut $field) };
}

/// Declares a kind of line with the type of its `.model` card. The parameters are written as for `fields!`.
///
/// The struct is also the kind's builder. It gets `build`, and a setter for each `optional` and `defaulted` parameter
/// and for the temperature coefficients. A parameter's doc comment documents its setter.
macro_rules! line_kind {
    (
        $(#[$attribute:meta])*
        pub struct $name:ident as $card_type:literal {
            $($(#[$doc:meta])* $field:ident $(| $alias:ident)*: $form:ident $(($detail:expr))?, $key:expr;)+
        }
    ) => {
        fields! {
            $(#[$attribute])*
            pub struct $name { $($(#[$doc])* $field $(| $alias)*: $form $(($detail))?, $key;)+ }
            plus { common: $crate::cable::description::CommonFields }
        }

        impl $crate::cable::description::CardFields for $name {
            fn card_type(&self) -> &'static str {
                $card_type
            }

            fn common(&self) -> &$crate::cable::description::CommonFields {
                &self.common
            }

            fn common_mut(&mut self) -> &mut $crate::cable::description::CommonFields {
                &mut self.common
            }
        }

        #[allow(dead_code, reason = "a kind that is not public need not use every setter")]
        impl $name {
            $(line_kind!(@setter $form $(#[$doc])* $field);)+

            line_kind!(@set
                /// The relative change of the resistivity for each kelvin. The default is copper's 0.00393.
                tc => common.thermal.tc);
            line_kind!(@set
                /// The temperature at which the other numbers hold, °C. The default is 20.
                tnom => common.thermal.tnom.given);
            line_kind!(@set
                /// The relative change of the delay for each kelvin. By default the permittivity does not change.
                tcdelay => common.thermal.tcdelay);

            #[doc = concat!("Checks the numbers by the rules of a `", $card_type, "` card, and makes the cable.")]
            pub fn build(&self) -> $crate::diagnostic::Result<$crate::cable::Cable> {
                $crate::cable::Cable::of_description($card_type, self.clone().into())
            }
        }
    };

    (@setter optional $(#[$doc:meta])* $field:ident) => { line_kind!(@set $(#[$doc])* $field => $field); };
    (@setter defaulted $(#[$doc:meta])* $field:ident) => { line_kind!(@set $(#[$doc])* $field => $field.given); };
    (@setter $required_or_pairs:ident $(#[$doc:meta])* $field:ident) => {};

    (@set $(#[$doc:meta])* $setter:ident => $($path:ident).+) => {
        $(#[$doc])*
        #[must_use]
        pub fn $setter(mut self, value: f64) -> Self {
            self.$($path).+ = Some(value);
            self
        }
    };
}
