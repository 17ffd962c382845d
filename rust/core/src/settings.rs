//! A method's parameters by name, so that one binding serves every method.

use std::fmt::Debug;
use std::slice::ChunksExact;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::{Error, Result, memory};

/// A function of the user's, which fills `out` from `values`. One that fails gives NaN, and whoever
/// passed it in reports why.
pub trait Function: Debug + Sync {
    fn call(&self, values: &[f64], out: &mut [f64]);
}

#[derive(Debug, Clone, Copy)]
pub enum Setting<'a> {
    None,
    Flag(bool),
    Whole(i64),
    Number(f64),
    Text(&'a str),
    Array(&'a [f64]),
    Function(&'a dyn Function),
}

/// Settings that own their values, for a method that is run again and again.
#[derive(Debug)]
pub struct KeptSettings(Vec<(String, Kept)>);

#[derive(Debug)]
enum Kept {
    Plain(Setting<'static>),
    Text(String),
    Array(Vec<f64>),
}

impl KeptSettings {
    pub fn settings(&self) -> Settings<'_> {
        let borrowed = self.0.iter().map(|(name, value)| match value {
            Kept::Plain(value) => (&**name, *value),
            Kept::Text(text) => (&**name, Setting::Text(text)),
            Kept::Array(values) => (&**name, Setting::Array(values)),
        });
        borrowed.collect()
    }
}

/// The Python layer has checked the values. Asking for a setting that is missing or of another
/// type is an error, and so is never asking for one that is there.
#[derive(Debug, Default)]
pub struct Settings<'a>(Vec<(&'a str, Setting<'a>, AtomicBool)>);

impl<'a> FromIterator<(&'a str, Setting<'a>)> for Settings<'a> {
    fn from_iter<I: IntoIterator<Item = (&'a str, Setting<'a>)>>(given: I) -> Self {
        let unread = |(name, value)| (name, value, AtomicBool::new(false));
        Self(given.into_iter().map(unread).collect())
    }
}

impl<'a> Settings<'a> {
    fn read<T>(
        &self,
        name: &str,
        kind: &str,
        convert: impl FnOnce(Setting<'a>) -> Option<T>,
    ) -> Result<T> {
        let Some((_, value, read)) = self.0.iter().find(|(key, ..)| *key == name) else {
            return Err(Error::Invalid(format!("the setting {name} is missing")));
        };
        read.store(true, Ordering::Relaxed);
        convert(*value).ok_or_else(|| Error::Invalid(format!("the setting {name} must be {kind}")))
    }

    pub fn number(&self, name: &str) -> Result<f64> {
        self.read(name, "a number", |value| match value {
            Setting::Number(number) => Some(number),
            Setting::Whole(whole) => Some(whole as f64),
            _ => None,
        })
    }

    pub fn count(&self, name: &str) -> Result<usize> {
        self.read(name, "a count", |value| match value {
            Setting::Whole(whole) => whole.try_into().ok(),
            _ => None,
        })
    }

    pub fn flag(&self, name: &str) -> Result<bool> {
        self.read(name, "a flag", |value| match value {
            Setting::Flag(flag) => Some(flag),
            _ => None,
        })
    }

    pub fn text(&self, name: &str) -> Result<&'a str> {
        self.read(name, "text", |value| match value {
            Setting::Text(text) => Some(text),
            _ => None,
        })
    }

    pub fn array(&self, name: &str) -> Result<&'a [f64]> {
        self.read(name, "an array", |value| match value {
            Setting::Array(values) => Some(values),
            _ => None,
        })
    }

    pub fn function(&self, name: &str) -> Result<&'a dyn Function> {
        self.read(name, "a function", |value| match value {
            Setting::Function(function) => Some(function),
            _ => None,
        })
    }

    #[allow(clippy::cast_possible_truncation, clippy::cast_sign_loss)]
    pub fn counts(&self, name: &str) -> Result<Vec<usize>> {
        let values = self.array(name)?.iter();
        Ok(memory::collect(values.map(|&value| value as usize)))
    }

    /// A setting that may be `None` in Python: `settings.optional("k", Settings::number)`.
    pub fn optional<T>(&self, name: &str, get: fn(&Self, &str) -> Result<T>) -> Result<Option<T>> {
        if self.read(name, "", |value| Some(matches!(value, Setting::None)))? {
            return Ok(None);
        }
        get(self, name).map(Some)
    }

    /// An array that must have `length` values.
    pub fn vector(&self, name: &str, length: usize) -> Result<&'a [f64]> {
        let kind = format!("an array of {length} values");
        self.read(name, &kind, |value| match value {
            Setting::Array(values) if values.len() == length => Some(values),
            _ => None,
        })
    }

    pub fn optional_vector(&self, name: &str, length: usize) -> Result<Option<&'a [f64]>> {
        let given = self.optional(name, Self::array)?;
        given.map(|_| self.vector(name, length)).transpose()
    }

    /// An array that must hold whole rows of `length` values, and at least one.
    pub fn rows(&self, name: &str, length: usize) -> Result<ChunksExact<'a, f64>> {
        let kind = format!("rows of {length} values");
        self.read(name, &kind, |value| match value {
            Setting::Array(values) if !values.is_empty() && values.len().is_multiple_of(length) => {
                Some(values.chunks_exact(length))
            }
            _ => None,
        })
    }

    pub fn keep(&self) -> Result<KeptSettings> {
        let kept = self.0.iter().map(|&(name, value, _)| {
            let value = match value {
                Setting::None => Kept::Plain(Setting::None),
                Setting::Flag(flag) => Kept::Plain(Setting::Flag(flag)),
                Setting::Whole(whole) => Kept::Plain(Setting::Whole(whole)),
                Setting::Number(number) => Kept::Plain(Setting::Number(number)),
                Setting::Text(text) => Kept::Text(text.into()),
                Setting::Array(values) => Kept::Array(memory::copy(values)),
                Setting::Function(_) => {
                    return Err(Error::Invalid(format!("{name} cannot be kept")));
                }
            };
            Ok((name.into(), value))
        });
        kept.collect::<Result<_>>().map(KeptSettings)
    }

    pub fn check_all_read(&self) -> Result<()> {
        let mut unread = self.0.iter().filter(|each| !each.2.load(Ordering::Relaxed));
        unread.next().map_or(Ok(()), |(name, ..)| {
            Err(Error::Invalid(format!("the setting {name} is never read")))
        })
    }
}
