//! `Serialize` for the public types whose fields are their JSON keys. A derive on each type can replace this file.

use serde::ser::{Serialize, SerializeStruct, Serializer};

use crate::fit::search::Parameter;
use crate::measure::eye::Equaliser;
use crate::measure::pulse::Figures;
use crate::measure::tdr::events::{Event, EventKind};

macro_rules! serialize_fields {
    ($name:ident: $($field:ident)+) => {
        impl Serialize for $name {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                let mut fields = serializer.serialize_struct(stringify!($name), [$(stringify!($field)),+].len())?;
                $(fields.serialize_field(stringify!($field), &self.$field)?;)+
                fields.end()
            }
        }
    };
}

serialize_fields!(Figures: delay peak rise_time width overshoot bandwidth bandwidth_above);
serialize_fields!(Event: kind time distance reflection impedance size);
serialize_fields!(Parameter: name unit value uncertainty);
serialize_fields!(Equaliser: ffe ctle dfe);

impl Serialize for EventKind {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}
