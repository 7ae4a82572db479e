//! Where a peptide lies in its protein.

use super::{fasta, Accessions, Match, Placing, Proteins};

/// The residues of the row's protein before its peptide, whose plain `sequence` is given. A FASTA
/// overrules the export.
pub fn residues_before(
    row: &Match,
    sequence: &str,
    accessions: &Accessions,
    proteins: Option<&Proteins>,
) -> (Option<usize>, Placing) {
    let protein = accessions.of(row.protein);
    let stated = stated_start(row, protein, accessions).and_then(|start| start.checked_sub(1));
    let Some(proteins) = proteins else {
        let stated = stated.filter(|_| !protein.is_empty());
        return (stated, stated.map_or(Placing::InPeptide, |_| Placing::InProtein));
    };
    let Some(whole) = proteins.sequence(protein) else {
        return (None, Placing::UnknownProtein);
    };
    let found = fasta::find(whole, sequence, stated);
    (found, found.map_or(Placing::OtherSequence, |_| Placing::InProtein))
}

fn stated_start(row: &Match, protein: &str, accessions: &Accessions) -> Option<usize> {
    let mut ranges = row.range.split(';').filter_map(|x| x.split_once('['));
    // A range with no name is of the protein before it, or else of the row's own.
    let is_unnamed = row.range.starts_with('[');
    let Some((_, range)) = ranges.find(|x| is_unnamed || accessions.of(x.0) == protein) else {
        return (row.start >= 1.0 && row.start < 1e9).then_some(row.start as usize);
    };
    range.split(|x: char| !x.is_ascii_digit()).next()?.parse::<u32>().ok().map(|x| x as usize)
}
