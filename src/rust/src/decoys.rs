//! The functions that R calls to judge matches by their decoys.

use extendr_api::prelude::*;
use ionvar_core::decoys::{are_too_many, q_values, Match};
use ionvar_core::error::require;

use crate::arguments::Fields;
use crate::session::answer;

#[extendr]
fn has_too_many_decoys(counts: List) -> Robj {
    answer(|| {
        let counts = Fields(&counts);
        let (decoys, targets) = (counts.count("decoys")? as u64, counts.count("targets")? as u64);
        Ok(are_too_many(decoys, targets, counts.number("rate")?).into())
    })
}

#[extendr]
fn decoy_q_values(matches: List) -> Robj {
    answer(|| {
        let columns = Fields(&matches);
        let (scores, decoys) = (columns.numbers("score")?, columns.numbers("is_decoy")?);
        let spectra = columns.indices("spectrum")?;
        let is_even = scores.len() == decoys.len() && scores.len() == spectra.len();
        require(is_even, "The matches' columns differ in length.")?;
        let one = |i| Match { score: scores[i], is_decoy: decoys[i] > 0.0, spectrum: spectra[i] };
        Ok(q_values(&(0..scores.len()).map(one).collect::<Vec<_>>()).into())
    })
}

extendr_module! {
    mod decoys;
    fn has_too_many_decoys;
    fn decoy_q_values;
}
