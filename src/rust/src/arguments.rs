//! Reads the core's inputs from named R lists.

use extendr_api::{AsTypedSlice, Attributes, List, Rinternals, Robj};
use ionvar_core::control::SharedError;
use ionvar_core::fit::{Algorithm, Control, LawFamily, Method, Request};
use ionvar_core::infer::{IntervalMethod, Procedure, TestMethod};
use ionvar_core::model::{Bounds, Law, Model, VarianceFn};
use ionvar_core::rows::{Channels, Offsets};
use ionvar_core::sheet::{Channel, Content};
use ionvar_core::simulate::experiment::Settings;
use ionvar_core::{Error, Result};
use ndarray::{ArrayView2, ShapeBuilder};

/// What is borrowed from the list stays valid for as long as the list, which holds it.
#[derive(Clone, Copy)]
pub struct Fields<'a>(pub &'a List);

fn malformed(name: &str) -> Error {
    Error::Invalid(format!("The field `{name}` is missing or malformed."))
}

/// The lists that a list holds.
pub fn lists(outer: &List) -> Vec<List> {
    outer.values().filter_map(|inner| List::try_from(inner).ok()).collect()
}

impl<'a> Fields<'a> {
    pub fn get(self, name: &str) -> Result<Robj> {
        let found = self.0.iter().find(|(key, value)| *key == name && !value.is_null());
        found.map(|(_, value)| value).ok_or_else(|| malformed(name))
    }

    pub fn optional<T>(
        self,
        name: &str,
        read: impl Fn(Self, &str) -> Result<T>,
    ) -> Result<Option<T>> {
        self.get(name).ok().map(|_| read(self, name)).transpose()
    }

    pub fn numbers(self, name: &str) -> Result<&'a [f64]> {
        self.get(name)?.as_typed_slice().ok_or_else(|| malformed(name))
    }

    pub fn number(self, name: &str) -> Result<f64> {
        self.numbers(name)?.first().copied().ok_or_else(|| malformed(name))
    }

    pub fn count(self, name: &str) -> Result<usize> {
        Ok(self.number(name)? as usize)
    }

    pub fn flag(self, name: &str) -> Result<bool> {
        self.get(name)?.as_bool().ok_or_else(|| malformed(name))
    }

    pub fn bytes(self, name: &str) -> Result<&'a [u8]> {
        self.get(name)?.as_typed_slice().ok_or_else(|| malformed(name))
    }

    /// R's indices, counted from zero.
    pub fn indices(self, name: &str) -> Result<Vec<usize>> {
        let values: &[i32] = self.get(name)?.as_typed_slice().ok_or_else(|| malformed(name))?;
        let from_zero = |&index: &i32| usize::try_from(index).ok()?.checked_sub(1);
        values.iter().map(from_zero).collect::<Option<_>>().ok_or_else(|| malformed(name))
    }

    /// The same, where zero stands for none.
    pub fn places(self, name: &str) -> Result<Vec<Option<usize>>> {
        let values: &[i32] = self.get(name)?.as_typed_slice().ok_or_else(|| malformed(name))?;
        Ok(values.iter().map(|&x| usize::try_from(x).ok()?.checked_sub(1)).collect())
    }

    pub fn list(self, name: &str) -> Result<List> {
        List::try_from(self.get(name)?).map_err(|_| malformed(name))
    }

    pub fn texts(self, name: &str) -> Result<Vec<&'a str>> {
        let texts = extendr_api::AsStrIter::as_str_iter(&self.get(name)?);
        Ok(texts.ok_or_else(|| malformed(name))?.collect())
    }

    pub fn text(self, name: &str) -> Result<&'a str> {
        self.texts(name)?.first().copied().ok_or_else(|| malformed(name))
    }

    pub fn matrix(self, name: &str) -> Result<ArrayView2<'a, f64>> {
        let dim = self.get(name)?.get_attrib("dim").and_then(|dim| dim.as_integer_vector());
        let Some(&[rows, columns]) = dim.as_deref() else { return Err(malformed(name)) };
        ArrayView2::from_shape((rows as usize, columns as usize).f(), self.numbers(name)?)
            .map_err(|_| malformed(name))
    }

    pub fn bounds(self, name: &str) -> Result<Bounds> {
        match *self.numbers(name)? {
            [lower, upper] => Bounds::new(lower, upper),
            _ => Err(malformed(name)),
        }
    }

    pub fn variance(self, name: &str) -> Result<VarianceFn> {
        let knots = self.optional("knots", Self::numbers)?.unwrap_or_default();
        VarianceFn::new(self.text("form")?.parse()?, self.numbers(name)?, knots)
    }

    pub fn model(self) -> Result<Model> {
        let (law, bounds) = (Law::new(self.number("df")?)?, self.bounds("bounds")?);
        let support = self.optional("support", Self::bounds)?.unwrap_or(bounds);
        Ok(Model::new(self.variance("par")?, law, bounds)?.with_support(support))
    }

    /// An empty list stands for no model.
    pub fn optional_model(self) -> Result<Option<Model>> {
        self.optional("par", |fields, _| fields.model())
    }

    pub fn request(self) -> Result<Request> {
        let mixture =
            |algorithm| self.number("d").map(|spacing| Method::Mixture { spacing, algorithm });
        let method = match self.text("method")? {
            "macl" => Method::Macl,
            "smooth" => Method::Smooth,
            "mixture" if self.text("algorithm")? == "em" => mixture(Algorithm::Em)?,
            "mixture" => mixture(Algorithm::Newton)?,
            _ => return Err(malformed("method")),
        };
        let errors = |name| if name == "t" { LawFamily::T } else { LawFamily::Normal };
        Ok(Request {
            method,
            forms: self.texts("form")?.into_iter().map(str::parse).collect::<Result<_>>()?,
            errors: self.texts("errors")?.into_iter().map(errors).collect(),
            start: self.optional("start", Self::variance)?,
            bounds: self.optional("bounds", Self::bounds)?,
            control: Control {
                max_iterations: self.count("maxit")?,
                tolerance: self.number("reltol")?,
            },
        })
    }

    pub fn procedure(self) -> Result<Procedure> {
        let interval = self.optional("interval", |fields, name| match fields.text(name)? {
            "calibrated" => Ok(IntervalMethod::Calibrated),
            "pivot" => Ok(IntervalMethod::Pivot),
            "bonferroni" => Ok(IntervalMethod::Bonferroni),
            "naive" => Ok(IntervalMethod::Naive),
            _ => Err(malformed(name)),
        })?;
        let test = self.optional("test", |fields, name| match fields.text(name)? {
            "calibrated" => Ok(TestMethod::Calibrated),
            "berger_boos" => Ok(TestMethod::BergerBoos { beta: fields.number("beta")? }),
            "conservative" => Ok(TestMethod::Conservative),
            "naive" => Ok(TestMethod::Naive),
            _ => Err(malformed(name)),
        })?;
        let threshold = self.optional("min_ratio", Self::number)?.map_or(0.0, f64::ln);
        let zero_error = self.optional("zero_error", Self::number)?;
        Ok(Procedure { interval, test, level: self.number("level")?, threshold, zero_error })
    }

    pub fn shared_error(self) -> Result<Option<SharedError>> {
        self.optional("shared_scale", |fields, name| {
            SharedError::new(fields.number(name)?, fields.number("shared_df")?)
        })
    }

    pub fn sheet(self) -> Result<Vec<Channel>> {
        let kinds = self.texts("kind")?;
        let column = |name: &str| {
            Some(self.indices(name)?)
                .filter(|x| x.len() == kinds.len())
                .ok_or_else(|| malformed(name))
        };
        let (plex, place, aliquot) = (column("plex")?, column("column")?, column("aliquot")?);
        let (condition, sample, block) =
            (column("condition")?, column("sample")?, column("block")?);
        let channel = |(i, &kind): (usize, &&str)| {
            let content = match kind {
                "reference" => Content::Reference,
                "empty" => Content::Empty,
                _ => {
                    Content::Sample { condition: condition[i], sample: sample[i], block: block[i] }
                }
            };
            Channel { plex: plex[i], column: place[i], aliquot: aliquot[i], content }
        };
        Ok(kinds.iter().enumerate().map(channel).collect())
    }

    pub fn settings(self) -> Result<Settings> {
        Ok(Settings {
            proteins: self.count("proteins")?,
            spectra: self.count("spectra")?,
            changed: self.number("changed")?,
            sizes: (self.number("least_ratio")?.ln(), self.number("largest_ratio")?.ln()),
            interference: self.number("interference")?,
            biological_sd: self.number("biological_sd")?,
            shared_sd: self.number("shared_sd")?,
            missing: self.number("missing")?,
        })
    }
}

/// Log intensities, with offsets by plex if they are normalised.
pub struct Table<'a> {
    logs: ArrayView2<'a, f64>,
    offsets: Option<(ArrayView2<'a, f64>, Vec<usize>)>,
    offset_variances: Option<ArrayView2<'a, f64>>,
}

impl<'a> Table<'a> {
    pub fn new(list: &'a List) -> Result<Self> {
        let offsets = Fields(list).optional("offsets", |fields, name| {
            Ok((fields.matrix(name)?, fields.indices("plex")?))
        })?;
        let offset_variances = Fields(list).optional("offset_variances", Fields::matrix)?;
        Ok(Self { logs: Fields(list).matrix("logs")?, offsets, offset_variances })
    }

    pub fn channels(&self) -> Result<Channels<'_>> {
        let normalisation = self.offsets.as_ref().map(|(offsets, plex)| Offsets {
            offsets: offsets.view(),
            variances: self.offset_variances.as_ref().map(|v| v.view()),
            plex,
        });
        Channels::new(self.logs.view(), normalisation)
    }
}
