//! Whether the label reached every amine of a peptide, from the modifications that a tool lists.

use super::marks::{bracketed, items, leading_tag, residue_at, walk};
use super::Modification;

/// Unimod's numbers for TMT, TMTpro and iTRAQ.
const LABEL_TERMS: [&str; 8] = ["737", "738", "739", "2016", "2017", "214", "730", "532"];
/// For acetyl, GlyGly and the methyls, which a term at a bare position is taken to put on a lysine.
const LYSINE_TERMS: [&str; 5] = ["1", "121", "34", "36", "37"];
/// What takes the N-terminus, though tools write it on the first residue: pyroglutamate, cyclised
/// cysteine, acetyl and carbamyl.
const CAP_MASSES: [f64; 5] = [-17.0265, -18.0106, 39.9949, 42.0106, 43.0058];
const CAP_WORDS: [&str; 7] =
    ["pyro", "ammonia", "acetyl", "carbamyl", "water loss", "unimod:27", "unimod:28"];
/// With one of these, a name is that of a label on top of something else.
const COMPOUND_WORDS: [&str; 8] = ["gg", "gly", "ub", "13c", "silac", "lys4", "lys6", "lys8"];

/// The two kinds of amine, as indices.
const TERMINUS: usize = 0;
const LYSINE: usize = 1;

/// What a peptide's modifications say of its N-terminus and its lysines.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Amines {
    /// How many of each kind carry anything.
    taken: [usize; 2],
    has_label: [bool; 2],
    has_leading_tag: bool,
    /// It names a label, in a notation that does not say where.
    is_unclear: bool,
}

impl Amines {
    pub fn shows_label(&self) -> bool {
        self.has_label.contains(&true)
    }

    fn add(&mut self, kind: usize, count: usize, is_label: bool) {
        self.taken[kind] = self.taken[kind].saturating_add(count);
        self.has_label[kind] |= is_label && count > 0;
    }
}

/// For each peptide, given with its number of lysines, whether no amine is free. A kind of amine
/// that never shows the label had it as a fixed modification, which the tool leaves out.
pub fn are_labelled(peptides: &[Option<(Amines, usize)>]) -> Vec<Option<bool>> {
    let is_listed = [TERMINUS, LYSINE].map(|i| peptides.iter().flatten().any(|x| x.0.has_label[i]));
    let is_labelled = |(amines, lysines): (Amines, usize)| {
        let is_full = |kind: usize, count| !is_listed[kind] || amines.taken[kind] >= count;
        (!amines.is_unclear).then(|| is_full(TERMINUS, 1) && is_full(LYSINE, lysines))
    };
    peptides.iter().map(|x| x.and_then(is_labelled)).collect()
}

/// Knows a label in a tool's words or masses.
pub struct Labels {
    label: Modification,
    cap: Modification,
}

impl Labels {
    pub fn new(masses: &[f64]) -> Self {
        // FragPipe adds the N-terminal hydrogen. PEAKS sums the two labels of a leading lysine.
        let labels: Vec<f64> = masses.iter().flat_map(|x| [*x, x + 1.0078]).collect();
        let caps: Vec<f64> = masses.iter().map(|x| 2.0 * x).chain(CAP_MASSES).collect();
        // Old versions of MaxQuant cut a name to two letters.
        Self {
            label: Modification::new(&["tm", "it"], &labels, ""),
            cap: Modification::new(&["ac", "gl"], &caps, ""),
        }
    }

    fn is_label(&self, residue: u8, tag: &str) -> bool {
        let name = tag.to_ascii_lowercase();
        if name.contains("tmt") || name.contains("itraq") {
            return !COMPOUND_WORDS.iter().any(|word| name.contains(word));
        }
        term(&name).map_or_else(|| self.label.is(residue, tag), |x| LABEL_TERMS.contains(&x))
    }

    fn is_cap(&self, residue: u8, tag: &str) -> bool {
        let name = tag.to_ascii_lowercase();
        // FragPipe's masses of pyroglutamate and of cyclised cysteine, as whole residues.
        matches!((residue, tag), (b'Q' | b'E', "111") | (b'C', "143"))
            || CAP_WORDS.iter().any(|word| name.contains(word))
            || self.cap.is(residue, tag)
    }

    fn add_on_residue(&self, amines: &mut Amines, place: usize, residue: u8, tag: &str) {
        if place > 0 && residue != b'K' {
            return;
        }
        let is_label = self.is_label(residue, tag);
        // A leading lysine has two amines, and its first tag is taken for its own.
        let is_terminal = place == 0 && (residue != b'K' || amines.has_leading_tag);
        amines.has_leading_tag |= place == 0;
        if place == 0 && ((is_terminal && is_label) || self.is_cap(residue, tag)) {
            amines.add(TERMINUS, 1, is_label);
        }
        if residue == b'K' && !is_terminal {
            amines.add(LYSINE, 1, is_label);
        }
    }

    /// From `n[230]ASK[357]`, `[+229.163]-ASK[+229.163]`, `.(TMT6plex)ASK(TMT6plex)` and the like.
    pub fn inline(&self, marked: &str) -> Amines {
        let mut amines = Amines::default();
        if let Some(tag) = leading_tag(marked) {
            amines.add(TERMINUS, 1, self.is_label(0, tag));
        }
        walk(marked, |place, residue, tag| self.add_on_residue(&mut amines, place, residue, tag));
        amines
    }

    /// From a list of `K9(TMT6plex)`, `2xTMT6plex [K5; K9]`, `iTRAQ8plex@N-term` or `0-UNIMOD:737`.
    pub fn listed(&self, list: &str) -> Amines {
        let mut amines = Amines::default();
        // ProteinPilot also lists what is absent.
        for item in items(list).filter(|x| !x.is_empty() && !x.starts_with("No ")) {
            let (before, inside, _) = bracketed(item);
            if let Some((residue, place)) = residue_at(before) {
                self.add_on_residue(&mut amines, place, residue, inside);
            } else if let Some((place, tag)) = term_at(item) {
                self.add_term(&mut amines, place, tag);
            } else {
                self.add_named(&mut amines, item);
            }
        }
        amines
    }

    fn add_term(&self, amines: &mut Amines, place: usize, tag: &str) {
        let is_label = self.is_label(0, tag);
        if place == 0 || (place == 1 && self.is_cap(0, tag)) {
            amines.add(TERMINUS, 1, is_label);
        } else if is_label || term(tag).is_some_and(|x| LYSINE_TERMS.contains(&x)) {
            amines.add(LYSINE, 1, is_label);
        }
    }

    fn add_named(&self, amines: &mut Amines, item: &str) {
        let is_terminus = |x: &str| x.to_ascii_lowercase().contains("n-term");
        let (before, inside, _) = bracketed(item);
        if before.eq_ignore_ascii_case("n-term") {
            return amines.add(TERMINUS, 1, self.is_label(0, inside));
        }
        let is_label = self.is_label(0, before);
        // A name may have brackets of its own, as `Label:13C(6) [K5]` has.
        let places = item.rfind(['(', '[']).map_or("", |open| bracketed(&item[open..]).1);
        let is_lysine = |x: &&str| x.trim_end_matches(|x: char| x.is_ascii_digit()) == "K";
        let (named, lysines) = (items(places).count(), items(places).filter(is_lysine).count());
        let digits = before.split(|x: char| !x.is_ascii_digit()).next();
        let count: usize = digits.and_then(|x| x.parse().ok()).unwrap_or(1);
        if lysines > 0 {
            amines.add(LYSINE, lysines.saturating_add(count.saturating_sub(named)), is_label);
        }
        if is_terminus(item) || self.is_cap(0, before) && places.ends_with("Q1") {
            amines.add(TERMINUS, 1, is_label);
        } else {
            let has_residues = places.starts_with(|x: char| x.is_ascii_uppercase());
            amines.is_unclear |= is_label && !has_residues;
        }
    }
}

/// The number of `UNIMOD:737`.
fn term(tag: &str) -> Option<&str> {
    tag.split_once(':').filter(|x| x.0.eq_ignore_ascii_case("unimod")).map(|x| x.1)
}

/// The position and the term of mzTab's `9-UNIMOD:737`, or the mass of `9-CHEMMOD:+229.16`.
fn term_at(item: &str) -> Option<(usize, &str)> {
    let (place, tag) = item.split_once('-').filter(|x| x.1.contains("MOD:"))?;
    Some((place.parse().ok()?, tag.strip_prefix("CHEMMOD:").unwrap_or(tag)))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Of a peptide with two lysines.
    fn verdicts(texts: &[&str], read: fn(&Labels, &str) -> Amines) -> Vec<Option<bool>> {
        let labels = Labels::new(&[229.1629]);
        are_labelled(&texts.iter().map(|x| Some((read(&labels, x), 2))).collect::<Vec<_>>())
    }

    #[test]
    fn every_notation_shows_a_full_label() {
        let lists = [
            "N-Term(TMT6plex); K3(TMT6plex); K9(TMT6plex)",
            "N-Term(Prot)(Met-loss+Acetyl); K3(GG); K9(TMTpro)",
            "1Q(-17.0265), 3K(229.1629), 9K(229.1629)",
            "11K(229.1629), 1K(229.1629), N-term(229.1629)",
            "1xTMT6plex [N-Term]; 2xTMT6plex [K3; K9]",
            "3xTMT6plex [N-Term; K3; K9]",
            "Gln->pyro-Glu (N-term Q); 2 TMT6plex (K)",
            "iTRAQ8plex@N-term; iTRAQ8plex(K)@3; iTRAQ8plex(K)@9",
            "0-UNIMOD:737,3-UNIMOD:737,9-UNIMOD:121",
        ];
        assert_eq!(verdicts(&lists, Labels::listed), [Some(true); 9]);
        let marked = [
            "n[230]AK[357]SK[357]",
            "[+229.163]-AK[+229.163]SK[+229.163]",
            "+229.163AK+229.163SK+229.163",
            ".(TMT6plex)AK(TMT6plex)SK(UniMod:737)",
            "_(Acetyl (Protein N-term))AK(tm)SK(TMT10plex-Lys)_",
            "K(+229.16)(+229.16)ASK(+229.16)",
            "K(+458.33)ASK(+229.16)",
            "TMT6plex-AK(TMT6plex)SK(TMT6plex)",
        ];
        assert_eq!(verdicts(&marked, Labels::inline), [Some(true); 8]);
    }

    #[test]
    fn a_free_amine_shows() {
        let lists = [
            "N-Term(TMT6plex); K3(TMT6plex); S4(TMT6plex)",
            "M1(Oxidation); K3(TMT6plex); K9(TMT6plex)",
            "No iTRAQ8plex@N-term; iTRAQ8plex(K)@3; iTRAQ8plex(K)@9",
            "",
        ];
        assert_eq!(verdicts(&lists, Labels::listed), [Some(false); 4]);
    }

    #[test]
    fn what_is_never_listed_was_fixed_and_an_unknown_notation_says_nothing() {
        assert_eq!(verdicts(&["n[230]AKSK", "AKSK"], Labels::inline), [Some(true), Some(false)]);
        assert_eq!(verdicts(&["AK(TMT-GlyGly)SK"], Labels::inline), [Some(true)]);
        assert_eq!(verdicts(&["K:TMT10", "é(", "9é-MOD:"], Labels::listed)[0], None);
    }
}
