//! How a study takes its options: by typed setters from Rust, and by their declarations from a front end.

use super::spec::OptionSpec;
use super::value::{FromValue, OptionValue};
use crate::diagnostic::{Diagnostic, Result};

/// A builder whose options a front end can list and set: a study, a [`Netlist`](crate::Netlist) or an
/// [`Output`](crate::Output).
pub trait Configurable: Sized {
    /// The options that choose what is studied, such as a cable's length. A front end reads them itself, and passes
    /// them to a constructor.
    const SUBJECT_OPTIONS: &'static [&'static OptionSpec] = &[];

    /// The options that [`set_option`](Self::set_option) takes.
    fn options() -> Vec<&'static OptionSpec>;

    /// Does what the option's setter does. It fails if the value is malformed, or if the builder has no such option.
    fn set_option(self, option: &OptionSpec, value: &OptionValue) -> Result<Self>;
}

/// Refuses given options that conflict, and one that is given without another that it requires.
pub fn check_combination(given: &[&OptionSpec]) -> Result<()> {
    for &option in given {
        if let Some(&other) = option.conflicts.iter().find(|other| given.contains(other)) {
            return Err(Diagnostic::error(message!("{} cannot be used with {}", *option, *other)).remedy("keep one"));
        }
        if let Some(&other) = option.requires.iter().find(|other| !given.contains(other)) {
            let error = Diagnostic::error(message!("{} needs {}", *option, *other));
            return Err(error.remedy(message!("add {}, or leave {} out", *other, *option)));
        }
    }
    Ok(())
}

impl OptionSpec {
    /// The error of a builder that is given an option which it does not have.
    pub fn inapplicable(&self) -> Diagnostic {
        self.error("does not apply here", "leave it out")
    }
}

/// Where a builder stores one option.
pub(crate) trait OptionField {
    fn assign(&mut self, option: &OptionSpec, value: &OptionValue) -> Result<()>;
    fn is_given(&self) -> bool;
    fn check_value(&self, option: &OptionSpec) -> Result<()>;
}

impl<T: FromValue> OptionField for Option<T> {
    fn assign(&mut self, option: &OptionSpec, value: &OptionValue) -> Result<()> {
        option.read(value).map(|read| *self = Some(read))
    }

    fn is_given(&self) -> bool {
        self.is_some()
    }

    fn check_value(&self, option: &OptionSpec) -> Result<()> {
        self.iter().try_for_each(|value| value.check(option))
    }
}

impl<T: FromValue> OptionField for Vec<T> {
    fn assign(&mut self, option: &OptionSpec, value: &OptionValue) -> Result<()> {
        option.read::<Self>(value).map(|read| self.extend(read))
    }

    fn is_given(&self) -> bool {
        !self.is_empty()
    }

    fn check_value(&self, option: &OptionSpec) -> Result<()> {
        self.check(option)
    }
}

impl OptionField for bool {
    fn assign(&mut self, option: &OptionSpec, value: &OptionValue) -> Result<()> {
        option.read(value).map(|read| *self = read)
    }

    fn is_given(&self) -> bool {
        *self
    }

    fn check_value(&self, _: &OptionSpec) -> Result<()> {
        Ok(())
    }
}

/// A struct of options, as `options!` defines it.
pub(crate) trait OptionGroup {
    /// Each option with its field, those of the groups within it too.
    fn fields(&self) -> Vec<(&'static OptionSpec, &dyn OptionField)>;
    fn field_mut(&mut self, option: &OptionSpec) -> Option<&mut dyn OptionField>;

    fn given(&self) -> Vec<&'static OptionSpec> {
        self.fields().into_iter().filter(|(_, field)| field.is_given()).map(|(option, _)| option).collect()
    }

    fn is_given(&self) -> bool {
        !self.given().is_empty()
    }

    /// Checks each value's range, and the conflicts and requirements that the table declares.
    fn check(&self) -> Result<()> {
        self.fields().into_iter().try_for_each(|(option, field)| field.check_value(option))?;
        check_combination(&self.given())
    }
}

/// Defines a struct of options, with the public setters of its builder and the builder's [`Configurable`].
///
/// Each row is `FORM field: Type = OPTION;`, where OPTION is an item of the table and FORM gives the setter's argument:
///
/// | FORM | The setter takes | The field is |
/// |---|---|---|
/// | `switch` | `bool` | `bool` |
/// | `value` | `Type` | `Option<Type>` |
/// | `borrowed` | `&Type` | `Option` of its owned form |
/// | `converted` | `impl Into<Type>` | `Option<Type>` |
/// | `list` | an iterator of `Type`, which it appends | `Vec<Type>` |
/// | `repeated` | `&Type`, which it appends | `Vec` of its owned form |
/// | `custom` | no setter is generated | `Type` |
///
/// `struct Name for Builder` is for a builder that holds the struct as its field `options`. `struct Name in field` is
/// for a group that several studies share, and that they list under `shared`.
macro_rules! options {
    (
        $(#[$meta:meta])+
        struct $name:ident for $builder:ident { $($form:ident $field:ident: $type:ty = $option:ident;)* }
        $(shared { $($group:ident: $group_type:ident),+ })?
        $(subject { $($subject:ident),+ })?
    ) => {
        options!(@struct $(#[$meta])+ $name { $($form $field: $type = $option;)* } $($($group: $group_type,)+)?);

        impl $builder {
            $(options!(@setter $form [options] $field: $type = $option);)*
            $($($group_type!();)+)?
        }

        impl crate::option::Configurable for $builder {
            const SUBJECT_OPTIONS: &'static [&'static crate::option::OptionSpec] =
                &[$($(&crate::option::$subject),+)?];

            fn options() -> Vec<&'static crate::option::OptionSpec> {
                crate::option::OptionGroup::fields(&$name::default()).into_iter().map(|(option, _)| option).collect()
            }

            fn set_option(
                mut self,
                option: &crate::option::OptionSpec,
                value: &crate::option::OptionValue,
            ) -> crate::diagnostic::Result<Self> {
                let field = crate::option::OptionGroup::field_mut(&mut self.options, option);
                field.ok_or_else(|| option.inapplicable())?.assign(option, value).map(|()| self)
            }
        }
    };
    ($(#[$meta:meta])+ struct $name:ident in $group:ident { $($form:ident $field:ident: $type:ty = $option:ident;)+ }) => {
        options!(@struct $(#[$meta])+ $name { $($form $field: $type = $option;)+ });

        /// The group's setters, for each study that shares it.
        macro_rules! $name {
            () => { $(options!(@setter $form [options $group] $field: $type = $option);)+ };
        }
    };
    (
        @struct $(#[$meta:meta])+ $name:ident { $($form:ident $field:ident: $type:ty = $option:ident;)* }
        $($group:ident: $group_type:ident,)*
    ) => {
        $(#[$meta])+
        #[derive(Clone, Debug, Default)]
        pub struct $name {
            $(pub $field: options!(@field $form $type),)*
            $(pub $group: $group_type,)*
        }

        impl crate::option::OptionGroup for $name {
            fn fields(&self) -> Vec<(&'static crate::option::OptionSpec, &dyn crate::option::OptionField)> {
                let own = vec![$((&crate::option::$option, &self.$field as &dyn crate::option::OptionField)),*];
                [own $(, self.$group.fields())*].concat()
            }

            fn field_mut(&mut self, option: &crate::option::OptionSpec) -> Option<&mut dyn crate::option::OptionField> {
                $(if *option == crate::option::$option {
                    return Some(&mut self.$field);
                })*
                None$(.or(self.$group.field_mut(option)))*
            }
        }
    };

    (@field switch $type:ty) => { $type };
    (@field custom $type:ty) => { $type };
    (@field list $type:ty) => { Vec<$type> };
    (@field borrowed $type:ty) => { Option<<$type as ToOwned>::Owned> };
    (@field repeated $type:ty) => { Vec<<$type as ToOwned>::Owned> };
    (@field $form:ident $type:ty) => { Option<$type> };

    (@setter custom $($rest:tt)+) => {};
    (@setter $form:ident [$($path:ident)+] $field:ident: $type:ty = $option:ident) => {
        #[doc = $option!()]
        pub fn $field(mut self, $field: options!(@argument $form $type)) -> Self {
            options!(@store $form self$(.$path)+.$field, $field);
            self
        }
    };

    (@argument borrowed $type:ty) => { &$type };
    (@argument repeated $type:ty) => { &$type };
    (@argument converted $type:ty) => { impl Into<$type> };
    (@argument list $type:ty) => { impl IntoIterator<Item = $type> };
    (@argument $form:ident $type:ty) => { $type };

    (@store switch $field:expr, $value:ident) => { $field = $value };
    (@store value $field:expr, $value:ident) => { $field = Some($value) };
    (@store borrowed $field:expr, $value:ident) => { $field = Some($value.to_owned()) };
    (@store converted $field:expr, $value:ident) => { $field = Some($value.into()) };
    (@store repeated $field:expr, $value:ident) => { $field.push($value.to_owned()) };
    (@store list $field:expr, $value:ident) => { $field.extend($value) };
}
