//! Protein sequences from a FASTA file.

use std::io::{self, BufRead};

use hashbrown::HashMap;

use super::accession::{is_decoy, shortened, stem, without_version};
use super::marks::residue_at;

/// A window has this many residues on each side of its site, as in PTMsigDB.
const FLANK: usize = 7;

#[derive(Default)]
pub struct Proteins {
    sequences: Vec<String>,
    /// By whole name, by accession with and without its version, and by each part of the name.
    /// The first counts.
    names: HashMap<String, usize>,
    /// To show what its names are like.
    pub first_name: String,
}

impl Proteins {
    /// Case, spaces, numbers, stop signs and comments do not matter. Decoys are passed over.
    pub fn read(mut source: impl BufRead, is_wanted: impl Fn() -> bool) -> io::Result<Self> {
        let (mut proteins, mut bytes, mut is_skipped) = (Self::default(), Vec::new(), false);
        while is_wanted() && source.read_until(b'\n', &mut bytes)? > 0 {
            for line in bytes.split(|&byte| byte == b'\r') {
                let start = line.iter().position(|x| !x.is_ascii_whitespace() && *x != b'"');
                match (&line[start.unwrap_or(0)..], proteins.sequences.last_mut()) {
                    ([b'>', header @ ..], _) => {
                        is_skipped = !proteins.add(&String::from_utf8_lossy(header));
                    }
                    ([b';' | b'#', ..], _) | (_, None) => {}
                    (residues, Some(sequence)) => {
                        let letters =
                            residues.iter().filter(|x| x.is_ascii_alphabetic() && !is_skipped);
                        sequence.extend(letters.map(|x| char::from(x.to_ascii_uppercase())));
                    }
                }
            }
            bytes.clear();
        }
        Ok(proteins)
    }

    fn add(&mut self, header: &str) -> bool {
        let word = header.split_whitespace().next().unwrap_or("").trim_end_matches('"');
        if is_decoy(word) {
            return false;
        }
        for name in word.split('|').skip(1).chain([word, shortened(word)]).filter(|x| x.len() > 1) {
            for name in [name, stem(name)] {
                self.names.entry_ref(name).or_insert(self.sequences.len());
            }
        }
        if self.sequences.is_empty() {
            self.first_name = word.chars().take(60).collect();
        }
        self.sequences.push(String::new());
        true
    }

    pub fn count(&self) -> usize {
        self.sequences.iter().filter(|sequence| !sequence.is_empty()).count()
    }

    pub fn sequence(&self, accession: &str) -> Option<&str> {
        let index =
            self.names.get(accession).or_else(|| self.names.get(without_version(accession)));
        index.map(|&index| self.sequences[index].as_str())
    }

    /// The residues about each position of a site such as `P31749_S473_T479`, joined by `;` and
    /// padded with `_`. Empty if the site has no place in a protein.
    pub fn windows(&self, site: &str) -> String {
        let (mut protein, mut places) = (site, Vec::new());
        let last_place = |name| {
            let (before, last) = str::rsplit_once(name, '_')?;
            Some((before, residue_at(last)?.1))
        };
        while let Some((before, place)) = last_place(protein) {
            protein = before;
            places.insert(0, place);
            let Some(whole) = self.sequence(protein).map(str::as_bytes) else { continue };
            let residue = |at: usize| at.checked_sub(FLANK).and_then(|at| whole.get(at));
            let window = |&place: &usize| -> String {
                (place..=place + 2 * FLANK)
                    .map(|at| residue(at).map_or('_', |&x| x.into()))
                    .collect()
            };
            return places.iter().map(window).collect::<Vec<_>>().join(";");
        }
        String::new()
    }
}

/// The residues of `whole` before `peptide`: as `stated` if it is there, and else before the first
/// match. A search engine cannot tell I from L.
pub(super) fn find(whole: &str, peptide: &str, stated: Option<usize>) -> Option<usize> {
    let is_at = |start: &usize| {
        let same = |(a, b): (u8, u8)| a == b || matches!((a, b), (b'I', b'L') | (b'L', b'I'));
        whole
            .get(*start..start + peptide.len())
            .is_some_and(|x| x.bytes().zip(peptide.bytes()).all(same))
    };
    stated.filter(is_at).or_else(|| whole.find(peptide)).or_else(|| (0..whole.len()).find(is_at))
}
