//! Sites relative to their proteins, with the plain answer for those that have no other.

use super::contrast::ContrastResult;

/// What a site's result says beside its ratio. Ratios are logs.
#[derive(Debug, Clone, Copy)]
pub struct Adjustment {
    pub protein: f64,
    pub unadjusted: f64,
    pub is_adjusted: bool,
}

impl ContrastResult {
    /// Fills this result for sites less their proteins from the `plain` one, where it has no test.
    /// `partners` has each site's group among the `proteins`.
    pub fn fill_from(
        &mut self,
        plain: &Self,
        proteins: &Self,
        partners: &[Option<usize>],
    ) -> Vec<Adjustment> {
        let adjustment = |(site, partner): (usize, &Option<usize>)| {
            let is_adjusted = !self.ratios[site].estimate.is_nan();
            if !is_adjusted {
                self.ratios[site] = plain.ratios[site];
                self.support[site] = plain.support[site];
            }
            let protein =
                partner.and_then(|x| proteins.ratios.get(x)).map_or(f64::NAN, |x| x.estimate);
            Adjustment { protein, unadjusted: plain.ratios[site].estimate, is_adjusted }
        };
        partners.iter().take(plain.ratios.len()).enumerate().map(adjustment).collect()
    }
}
