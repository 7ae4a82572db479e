//! Names the modified sites of a peptide, from the ways in which search engines write them.

mod accession;
mod fasta;
mod labelling;
mod marks;
mod mascot;
mod modification;
mod mztab;
mod position;

pub use accession::{are_all_decoys, without_version, Accessions};
pub use fasta::Proteins;
pub use labelling::{are_labelled, Amines, Labels};
pub use marks::{composition, plain_sequence};
pub use mascot::Digits;
pub use modification::Modification;
pub use position::residues_before;

use marks::Marks;

/// What a row says of its modifications. What it lacks is empty, or NaN.
#[derive(Debug, Clone, Copy, Default)]
pub struct Match<'a> {
    pub protein: &'a str,
    pub peptide: &'a str,
    /// The peptide with its modifications inside it, as `AS(ph)K`.
    pub marked: &'a str,
    /// A list of them, as `S2(Phospho)`; or Mascot's names, which go with its `digits`.
    pub listed: &'a str,
    pub digits: &'a str,
    /// The probabilities of a localising tool.
    pub scores: &'a str,
    /// The peptide's place in its protein, from one: a number, or text like `P1 [12-20]`.
    pub start: f64,
    pub range: &'a str,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Placing {
    InProtein,
    /// Nothing gives the peptide's place.
    InPeptide,
    NotLocalised,
    /// The FASTA lacks the protein, or has another sequence for it.
    UnknownProtein,
    OtherSequence,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Site {
    pub name: String,
    /// The least of its residues' probabilities. NaN if no tool gave one.
    pub probability: f64,
    pub placing: Placing,
    /// Whether the localising tool overruled the search engine.
    pub is_moved: bool,
}

pub struct Placer<'a> {
    pub modification: &'a Modification,
    pub digits: Digits,
    pub accessions: &'a Accessions<'a>,
    pub least_probability: f64,
    pub proteins: Option<&'a Proteins>,
}

impl Placer<'_> {
    /// `None` if the peptide does not carry the modification.
    pub fn place(&self, row: &Match) -> Option<Site> {
        let (sequence, searched) = self.searched(row);
        let marks = searched.rescored(row.scores, self.modification, row.has_no_marks());
        if marks.count == 0 {
            return None;
        }
        let (protein, probability) = (self.accessions.of(row.protein), marks.probability());
        let places = marks.places();
        let is_moved = searched.count == places.len() && places != searched.places();
        let peptide = || [protein, "_", &sequence][2 * usize::from(protein.is_empty())..].concat();
        let is_whole = places.len() == marks.count && places.iter().all(|&i| i < sequence.len());
        if !is_whole || probability < self.least_probability {
            let times = if marks.count > 1 { format!("_x{}", marks.count) } else { String::new() };
            let name = format!("{}{times} not localised", peptide());
            return Some(Site {
                name,
                probability,
                placing: Placing::NotLocalised,
                is_moved: false,
            });
        }
        let (start, placing) = residues_before(row, &sequence, self.accessions, self.proteins);
        let mut name = if start.is_some() { protein.to_owned() } else { peptide() };
        for place in places {
            name.extend(['_', char::from(sequence.as_bytes()[place])]);
            name.push_str(&(place + 1 + start.unwrap_or(0)).to_string());
        }
        Some(Site { name, probability, placing, is_moved })
    }

    /// False if this peptide, or list of modifications, gives no row the modification. That spares
    /// most rows of most files.
    pub fn may_carry(&self, text: &str) -> bool {
        !text.bytes().all(|x| x.is_ascii_uppercase())
            && (mztab::is_notation(text)
                || Marks::listed(text, self.modification).count > 0
                || Marks::inline(text, self.modification).1.count > 0)
    }

    /// The plain sequence, and where the search engine put the modification.
    fn searched(&self, row: &Match) -> (String, Marks) {
        let (mut sequence, inline) = Marks::inline(row.marked, self.modification);
        if !row.peptide.is_empty() {
            let plain = Marks::inline(row.peptide, self.modification);
            // A column of modified peptides may hold a list instead.
            if plain.0 != sequence {
                let listed = if row.listed.is_empty() { row.marked } else { row.listed };
                let marks = self.listed(listed, row.digits, &plain.0);
                return if marks.count > 0 { (plain.0, marks) } else { plain };
            }
            sequence = plain.0;
        }
        let listed = self.listed(row.listed, row.digits, &sequence);
        (sequence, if listed.count > 0 { listed } else { inline })
    }

    fn listed(&self, listed: &str, digits: &str, sequence: &str) -> Marks {
        match digits {
            "" if mztab::is_notation(listed) => mztab::marks(listed, sequence, self.modification),
            "" => Marks::listed(listed, self.modification),
            _ => self.digits.marks(listed, digits, sequence, self.modification),
        }
    }

    /// A row of a table of sites. `residues` are like `S473` or `S50S57`.
    pub fn check(&self, protein: &str, residues: &str, probability: f64) -> Site {
        let (protein, mut name, mut is_right) = (self.accessions.of(protein), String::new(), true);
        let whole = self.proteins.map(|proteins| proteins.sequence(protein));
        for (at, letter) in residues.match_indices(|x: char| x.is_ascii_uppercase()) {
            let digits = residues[at + 1..].split(|x: char| !x.is_ascii_digit()).next();
            let position: usize = digits.and_then(|x| x.parse().ok()).unwrap_or(0);
            let found = whole.flatten().and_then(|x| x.get(position.checked_sub(1)?..position));
            is_right &= found == Some(letter);
            name.push_str(&format!("_{letter}{position}"));
        }
        let (placing, remark) = match whole {
            _ if probability < self.least_probability => (Placing::NotLocalised, " not localised"),
            Some(None) => (Placing::UnknownProtein, " not in the FASTA"),
            Some(Some(_)) if !is_right => (Placing::OtherSequence, " not in the FASTA"),
            _ => (Placing::InProtein, ""),
        };
        Site { name: [protein, &name, remark].concat(), probability, placing, is_moved: false }
    }
}

impl Match<'_> {
    fn has_no_marks(&self) -> bool {
        self.marked.is_empty() && self.listed.is_empty()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_text_makes_it_panic() {
        let phospho = Modification::new(&["phospho"], &[79.9663], "STY");
        let placer = Placer {
            modification: &phospho,
            digits: Digits::default(),
            accessions: &Accessions::default(),
            least_probability: 0.75,
            proteins: None,
        };
        let texts = [
            "",
            "é(",
            "S0(Phospho)",
            "S99(Phospho): 9",
            "9xPhospho [",
            "S(1)é[79.97",
            "0.é",
            "9[é|0-MOD:",
        ];
        for (a, b) in texts.iter().flat_map(|a| texts.map(|b| (*a, b))) {
            let row = Match { peptide: a, marked: b, listed: b, scores: a, ..Match::default() };
            let sites = [row, Match { digits: a, ..row }].map(|row| placer.place(&row));
            assert!(sites.iter().flatten().all(|site| site.placing != Placing::InProtein));
        }
    }
}
