//! A study as R stores it: a list of its `summaries`, its `sheet` and its `parameters`.

use extendr_api::prelude::*;
use ionvar_core::experiment::{Design, Parameters, Study, Summary};
use ionvar_core::Result;

use crate::arguments::{lists, Fields};
use crate::summary;

/// The rows of a matrix, or none if it is absent.
pub fn rows_of(fields: Fields, name: &str) -> Result<Vec<Vec<f64>>> {
    let matrix = fields.optional(name, Fields::matrix)?;
    Ok(matrix.iter().flat_map(|x| x.rows()).map(|row| row.to_vec()).collect())
}

pub fn design(sheet: Fields) -> Result<Design> {
    Design::new(&sheet.sheet()?, &rows_of(sheet, "covariates")?)
}

/// The lists within a stored fit. What is read from them borrows from this.
pub struct Parts {
    pub sheet: List,
    summaries: Vec<List>,
    parameters: Option<List>,
}

impl Parts {
    pub fn of(fit: &List) -> Result<Self> {
        Ok(Self {
            sheet: Fields(fit).list("sheet")?,
            summaries: lists(&Fields(fit).list("summaries")?),
            parameters: Fields(fit).optional("parameters", Fields::list)?,
        })
    }
}

pub struct Inputs<'a> {
    pub design: Design,
    pub summaries: Vec<Summary<'a>>,
}

impl<'a> Inputs<'a> {
    pub fn new(parts: &'a Parts) -> Result<Self> {
        let summaries = parts.summaries.iter().map(|plex| summary::read(Fields(plex)));
        Ok(Self {
            design: design(Fields(&parts.sheet))?,
            summaries: summaries.collect::<Result<_>>()?,
        })
    }
}

pub struct Stored<'a> {
    pub inputs: Inputs<'a>,
    parameters: Parameters,
}

impl<'a> Stored<'a> {
    pub fn new(parts: &'a Parts) -> Result<Self> {
        let (inputs, numbers) = (Inputs::new(parts)?, parts.parameters.clone().unwrap_or_default());
        let parameters =
            Parameters::from_numbers(&inputs.design, |name| Fields(&numbers).numbers(name))?;
        Ok(Self { inputs, parameters })
    }

    pub fn study(&'a self) -> Result<Study<'a>> {
        Study::new(&self.inputs.design, &self.inputs.summaries, self.parameters.clone())
    }
}
