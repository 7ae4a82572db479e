//! The functions that R calls to learn where each row's peptide lies, and whether it is labelled.

use extendr_api::prelude::*;
use ionvar_text::sites::{
    are_labelled, composition, plain_sequence, residues_before, Accessions, Amines, Labels, Match,
    Placing,
};
use rayon::prelude::*;

use crate::arguments::Fields;
use crate::session::{answer, run};
use crate::sites::{describe_fasta, read_fasta, Coded};

/// A tool that lists the label does so within this many distinct values.
const VALUES_TO_TRY: usize = 2000;

/// `columns` has `protein` and `peptide`, and may have the `start` or `range` of a [`Match`].
#[extendr]
fn place_peptides(columns: List, request: List, session: List) -> Robj {
    answer(|| {
        let (columns, asked) = (Fields(&columns), Fields(&request));
        let (protein, peptide) = (Coded::new(columns, "protein")?, Coded::new(columns, "peptide")?);
        let range = Coded::new(columns, "range")?;
        let starts = columns.optional("start", Fields::numbers)?.unwrap_or_default();
        let (rows, fasta) = (asked.indices("rows")?, asked.optional("fasta", Fields::text)?);
        let accessions = Accessions::among(&protein.levels);
        let (places, proteins) = run(&session, |context| {
            let proteins = read_fasta(context, fasta)?;
            let place = |&row: &usize| {
                let stated = Match {
                    protein: Some(protein.at(row)).filter(|x| !x.is_empty())?,
                    start: starts.get(row).copied().unwrap_or(f64::NAN),
                    range: range.at(row),
                    ..Match::default()
                };
                let sequence = plain_sequence(peptide.at(row))?;
                let (before, placing) =
                    residues_before(&stated, &sequence, &accessions, proteins.as_ref());
                Some((before.map(|x| [x + 1, x + sequence.len()]), placing))
            };
            Ok((rows.par_iter().map(place).collect::<Vec<_>>(), proteins))
        })?;
        let limit = |i: usize| {
            let known = places.iter().map(|x| i32::try_from(x.as_ref()?.0?[i]).ok());
            known.map(|x| x.unwrap_or(i32::na())).collect_robj()
        };
        let placed = |placing| places.iter().flatten().filter(|x| x.1 == placing).count() as i32;
        Ok(list!(
            start = limit(0),
            end = limit(1),
            in_protein = placed(Placing::InProtein),
            unknown_protein = placed(Placing::UnknownProtein),
            other_sequence = placed(Placing::OtherSequence),
            fasta = describe_fasta(proteins.as_ref(), &protein, &accessions)
        )
        .into())
    })
}

/// For each row 1, 0 or NA, from the first of `listed`, `marked` and `peptide` that shows a label.
/// Empty if none does, or if no row lacks the label.
#[extendr]
fn labelled_peptides(columns: List, request: List, session: List) -> Robj {
    answer(|| {
        let (columns, asked) = (Fields(&columns), Fields(&request));
        let (labels, rows) = (Labels::new(asked.numbers("masses")?), asked.indices("rows")?);
        let (listed, marked) = (Coded::new(columns, "listed")?, Coded::new(columns, "marked")?);
        let peptide = Coded::new(columns, "peptide")?;
        type Reader = fn(&Labels, &str) -> Amines;
        let sources: [(_, Reader); 3] =
            [(&listed, Labels::listed), (&marked, Labels::inline), (&peptide, Labels::inline)];
        let found = run(&session, |_| {
            let source = sources.iter().find(|(text, read)| {
                text.levels.iter().take(VALUES_TO_TRY).any(|x| read(&labels, x).shows_label())
            });
            let Some((text, read)) = source else { return Ok(Vec::new()) };
            let amines: Vec<_> = text.levels.par_iter().map(|x| read(&labels, x)).collect();
            let counts: Vec<_> = peptide.levels.par_iter().map(|x| composition(x)).collect();
            let of_row = |&row: &usize| {
                let [lysines, _] = counts[peptide.level(row)?]?;
                // FragPipe may leave its list empty for a peptide that it marks as modified.
                let none = || (!marked.at(row).contains(['[', '('])).then(Amines::default);
                Some((text.level(row).map(|i| amines[i]).or_else(none)?, lysines))
            };
            Ok(are_labelled(&rows.par_iter().map(of_row).collect::<Vec<_>>()))
        })?;
        let found = if found.contains(&Some(false)) { &found[..] } else { &[] };
        Ok(found.iter().map(|x| x.map_or(i32::na(), i32::from)).collect_robj())
    })
}

extendr_module! {
    mod peptides;
    fn place_peptides;
    fn labelled_peptides;
}
