//! What a design can estimate when no value is missing, and so which terms it gets.

use super::design::{Design, Estimability, Stratum, Term};
use super::least_squares::LeastSquares;
use crate::error::require;
use crate::sheet::{Channel, Content};
use crate::Result;

impl Design {
    /// Each of the `covariates` has a value for each line of the `sheet`. A reference may have NaN.
    pub fn new(sheet: &[Channel], covariates: &[Vec<f64>]) -> Result<Self> {
        require(
            sheet.iter().any(|x| x.content != Content::Empty),
            "The sample sheet has no channel in use.",
        )?;
        let full = Self::with_terms(sheet, true, true).adjusted_for(covariates)?;
        let (mut has_blocks, mut df) = (full.terms.contains(&Term::Blocks), full.complete_df());
        // Blocks that leave no replicates within them are part of the samples' variation.
        if has_blocks && df[1] == 0 && df[2] > 0 {
            (has_blocks, df) = (false, [df[0], df[2], 0]);
        }
        let design = Self::with_terms(sheet, df[1] > 0, has_blocks).adjusted_for(covariates)?;
        Ok(Self { df, has_fixed_blocks: has_blocks && df[2] == 0, ..design })
    }

    /// The fit of `values` in a group that has them all, with every variance at one.
    pub(crate) fn complete_fit(&self, values: &[f64], stratum: Stratum) -> LeastSquares<'_> {
        LeastSquares::new(
            self,
            values,
            &vec![1.0; values.len()],
            &vec![1.0; self.terms.len()],
            stratum,
        )
    }

    fn complete_df(&self) -> [usize; 3] {
        let zeros = vec![0.0; self.channels.len()];
        let [samples, blocks, whole] =
            [Stratum::WithinSamples, Stratum::WithinBlocks, Stratum::Whole]
                .map(|stratum| self.complete_fit(&zeros, stratum).df);
        [samples, blocks - samples, whole - blocks]
    }

    pub fn estimability(&self, contrast: &[f64]) -> Estimability {
        let (zeros, contrast) = (vec![0.0; self.channels.len()], self.padded(contrast));
        let of =
            |design: &Self| design.complete_fit(&zeros, Stratum::Whole).estimability(&contrast);
        let found = of(self);
        let without_blocks = Self { has_fixed_blocks: false, ..self.clone() };
        if found != Estimability::Estimable && of(&without_blocks) == Estimability::Estimable {
            return Estimability::ConfoundedWithBlocks;
        }
        found
    }
}
