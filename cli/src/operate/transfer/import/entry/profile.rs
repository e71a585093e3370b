//! An entry's profile and attributes.

use postern_domain::base::invalid::Invalid;
use postern_domain::model::account::Account;
use serde_json::{Map, Value, json};

use super::Entry;
use crate::operate::transfer::import::cells::{Cells, blame};
use crate::operate::transfer::import::field::Field;
use crate::operate::transfer::import::record::Origin;
use crate::operate::transfer::import::row::Notes;
use crate::operate::transfer::import::values::{self, boolean, structured, text};

impl Entry {
    pub(super) fn read_profile(
        &mut self,
        cells: &Cells,
        origin: Origin,
        notes: &mut Notes,
    ) -> Result<(), Invalid> {
        let Account { profile, attributes, .. } = &mut self.arrival.account;
        cells.read(Field::Attributes, |value| {
            let all: Map<String, Value> = structured(value, "a JSON object")?;
            all.iter().try_for_each(|(name, value)| attributes.set(name, value))
        })?;
        for (field, value) in &cells.0 {
            let set = match field {
                Field::Attribute(name) => attributes.set(name, value),
                Field::Profile(name) => {
                    match profile_value(name, value).and_then(|it| profile.set(name, &it)) {
                        // Its owner typed it long ago, and nobody is going to correct it.
                        Err(_) if origin == Origin::Exported => {
                            notes.push(format!(
                                "`{name}` does not fit the profile, and is kept as an attribute"
                            ));
                            attributes.set(name, value)
                        }
                        set => set,
                    }
                }
                _ => Ok(()),
            };
            set.map_err(|invalid| blame(field, &invalid))?;
        }
        Ok(())
    }
}

fn profile_value(name: &str, value: &Value) -> Result<Value, Invalid> {
    Ok(match name {
        "phone_number_verified" => boolean(value)?.into(),
        "phone_number" => values::digits(value)?.into(),
        "birthdate" => values::date(&text(value)?).into(),
        "address" => match structured::<Map<String, Value>>(value, "an object") {
            Ok(parts) => parts.into(),
            Err(_) => json!({ "formatted": text(value)? }),
        },
        _ => text(value)?.into(),
    })
}
