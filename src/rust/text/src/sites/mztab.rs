//! mzTab's notation: places and a term, as in `3-UNIMOD:21` or `3[..., 0.8]|5[..., 0.2]-MOD:00696`.

use super::marks::{bracketed, items, split_outside_brackets, Marks};
use super::Modification;

pub(super) fn is_notation(listed: &str) -> bool {
    listed.contains("MOD:") && !listed.contains("(UNIMOD:")
}

/// The value of a parameter, if it is a probability. Some tools give those in percent.
fn probability(parameter: &str) -> f64 {
    let value: f64 = parameter.rsplit(',').next().unwrap_or("").trim().parse().unwrap_or(f64::NAN);
    match parameter.to_lowercase().contains("probab") {
        true if value > 1.0 => value / 100.0,
        false if parameter.contains(',') || value > 1.0 => f64::NAN,
        _ => value,
    }
}

pub(super) fn marks(listed: &str, sequence: &str, modification: &Modification) -> Marks {
    let mut marks = Marks::default();
    for item in items(listed) {
        let places = split_outside_brackets(item, &['-']).next().unwrap_or("");
        let (places, term) = item.split_once(places).map_or(("", ""), |x| (places, x.1));
        // A modification whose place is unknown may have none, and a neutral loss may follow.
        let (places, term) = if places.contains("MOD:") { ("null", item) } else { (places, term) };
        let term = term.trim_start_matches(['-', ' ']).split('|').next().unwrap_or("");
        let tag = term.strip_prefix("CHEMMOD:").unwrap_or(term);
        let site = |(number, parameter, _): (&str, &str, &str)| {
            let place = number.parse::<usize>().ok()?.checked_sub(1)?;
            let residue = *sequence.as_bytes().get(place)?;
            modification.is(residue, tag).then_some((place, probability(parameter)))
        };
        let sites: Vec<_> =
            split_outside_brackets(places, &['|']).map(bracketed).filter_map(site).collect();
        if !sites.is_empty() || (places == "null" && modification.is_named(tag)) {
            marks.count += 1;
            let is_free = |x: &&(usize, f64)| marks.sites.iter().all(|taken| taken.0 != x.0);
            let known = sites.iter().filter(|x| sites.len() == 1 || !x.1.is_nan());
            let best = known.filter(is_free).max_by(|a, b| a.1.total_cmp(&b.1)).copied();
            marks.sites.extend(best);
        }
    }
    marks
}
