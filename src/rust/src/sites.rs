//! The function that R calls to name sites.

use std::collections::HashMap;
use std::fs::File;

use extendr_api::prelude::*;
use extendr_api::AsTypedSlice;
use ionvar_core::error::require;
use ionvar_core::{Context, Error, Result};
use ionvar_text::open;
use ionvar_text::sites::{
    are_all_decoys, without_version, Accessions, Digits, Match, Modification, Placer, Placing,
    Proteins, Site,
};
use rayon::prelude::*;

use crate::arguments::Fields;
use crate::results;
use crate::session::{answer, run};

/// A factor. One that is absent has no codes, so all its rows are empty.
pub struct Coded<'a> {
    codes: &'a [i32],
    pub levels: Vec<&'a str>,
}

impl<'a> Coded<'a> {
    pub fn new(fields: Fields<'a>, name: &str) -> Result<Self> {
        let levels = fields.optional(&format!("{name}_levels"), Fields::texts)?.unwrap_or_default();
        let codes = fields.get(name).ok().and_then(|codes| codes.as_typed_slice());
        Ok(Self { codes: codes.unwrap_or_default(), levels })
    }

    /// The place of a row's value among the levels, if it has one.
    pub fn level(&self, row: usize) -> Option<usize> {
        let level = usize::try_from(*self.codes.get(row)?).ok()?.checked_sub(1)?;
        (level < self.levels.len()).then_some(level)
    }

    pub fn at(&self, row: usize) -> &'a str {
        self.level(row).map_or("", |level| self.levels[level])
    }
}

pub fn read_fasta(context: &Context, path: Option<&str>) -> Result<Option<Proteins>> {
    let read = |path| Proteins::read(open(File::open(path)?)?, || !context.is_cancelled());
    let proteins = path.map(read).transpose();
    require(proteins.is_ok(), "The FASTA file cannot be read as text.")?;
    Ok(proteins.ok().flatten())
}

/// Its `lengths` are those of the levels of `protein`, and zero for one that it lacks.
pub fn describe_fasta(fasta: Option<&Proteins>, protein: &Coded, accessions: &Accessions) -> Robj {
    let Some(fasta) = fasta else { return ().into() };
    let length = |name: &&str| fasta.sequence(accessions.of(name)).map_or(0, |x| x.len() as i32);
    list!(
        entries = fasta.count() as i32,
        first_name = fasta.first_name.as_str(),
        lengths = protein.levels.iter().map(length).collect_robj()
    )
    .into()
}

/// `columns` has those of a [`Match`], or for a table of sites `residues` and `probability`.
#[extendr]
fn place_sites(columns: List, request: List, session: List) -> Robj {
    answer(|| {
        let (columns, asked) = (Fields(&columns), Fields(&request));
        let names =
            ["protein", "peptide", "marked", "listed", "digits", "scores", "range", "residues"];
        let text =
            names.iter().map(|name| Coded::new(columns, name)).collect::<Result<Vec<_>>>()?;
        let [protein, peptide, marked, listed, digits, scores, range, residues] = &text[..] else {
            return Err(Error::Invalid("A column is missing.".into()));
        };
        let numbers = |name| columns.optional(name, Fields::numbers).map(Option::unwrap_or_default);
        let (starts, probabilities) = (numbers("start")?, numbers("probability")?);
        let number = |of: &[f64], row: usize| of.get(row).copied().unwrap_or(f64::NAN);
        let modification = Modification::new(
            &asked.texts("names")?,
            asked.numbers("masses")?,
            asked.text("residues")?,
        );
        let (rows, fasta) = (asked.indices("rows")?, asked.optional("fasta", Fields::text)?);
        let least_probability = asked.number("min_probability")?;
        let accessions = Accessions::among(&protein.levels);
        let (sites, proteins) = run(&session, |context| {
            let (proteins, mut known) = (read_fasta(context, fasta)?, Digits::default());
            for &row in rows.iter().filter(|&&row| !digits.at(row).is_empty()) {
                known.learn(listed.at(row), digits.at(row), peptide.at(row), &modification);
            }
            let placer = Placer {
                modification: &modification,
                digits: known,
                accessions: &accessions,
                least_probability,
                proteins: proteins.as_ref(),
            };
            let marks = [peptide, marked, listed].map(|text| {
                (text, text.levels.par_iter().map(|x| placer.may_carry(x)).collect::<Vec<_>>())
            });
            let may_have_site = |row: usize| {
                [digits, scores, residues].iter().any(|text| text.level(row).is_some())
                    || marks.iter().any(|(text, may)| text.level(row).is_some_and(|i| may[i]))
            };
            let place = |&row: &usize| match residues.at(row) {
                _ if !may_have_site(row) => None,
                "" => placer.place(&Match {
                    protein: protein.at(row),
                    peptide: peptide.at(row),
                    marked: marked.at(row),
                    listed: listed.at(row),
                    digits: digits.at(row),
                    scores: scores.at(row),
                    start: number(starts, row),
                    range: range.at(row),
                }),
                residues => {
                    Some(placer.check(protein.at(row), residues, number(probabilities, row)))
                }
            };
            let has_any = rows.par_iter().any(|row| place(row).is_some());
            let sites = if has_any { rows.par_iter().map(place).collect() } else { Vec::new() };
            Ok((sites, proteins))
        })?;
        let fasta = describe_fasta(proteins.as_ref(), protein, &accessions);
        let (sites, names) = write(&sites);
        let windows = proteins.map_or(().into(), |x| {
            Strings::from_values(names.iter().map(|site| x.windows(site))).into_robj()
        });
        Ok(list!(sites = sites, windows = windows, fasta = fasta).into())
    })
}

/// With the distinct names of the sites.
fn write(sites: &[Option<Site>]) -> (List, Vec<&str>) {
    let (mut codes, mut names) = (HashMap::new(), Vec::new());
    let mut code = |site| {
        let Some(Site { name, .. }): &Option<Site> = site else { return i32::na() };
        *codes.entry(name.as_str()).or_insert_with(|| {
            names.push(name.as_str());
            names.len() as i32
        })
    };
    let codes = sites.iter().map(&mut code).collect_robj();
    let count =
        |is: &dyn Fn(&Site) -> bool| sites.iter().flatten().filter(|x| is(x)).count() as i32;
    let placed = |placing: Placing| count(&|site| site.placing == placing);
    let written = list!(
        codes = codes,
        probability = results::column(sites, |x| x.as_ref().map_or(f64::NAN, |x| x.probability)),
        names = Strings::from_values(&names),
        in_protein = placed(Placing::InProtein),
        in_peptide = placed(Placing::InPeptide),
        not_localised = placed(Placing::NotLocalised),
        unknown_protein = placed(Placing::UnknownProtein),
        other_sequence = placed(Placing::OtherSequence),
        moved = count(&|site| site.is_moved)
    );
    (written, names)
}

#[extendr]
fn leading_accessions(proteins: List) -> Robj {
    answer(|| {
        let names = Fields(&proteins).texts("text")?;
        let (accessions, keeps) = (Accessions::among(&names), Fields(&proteins).flag("versions")?);
        let found = names.iter().map(|name| accessions.of(name));
        Ok(found.map(|x| if keeps { x } else { without_version(x) }).collect_robj())
    })
}

#[extendr]
fn decoy_lists(proteins: List) -> Robj {
    answer(|| Ok(Fields(&proteins).texts("text")?.into_iter().map(are_all_decoys).collect_robj()))
}

extendr_module! {
    mod sites;
    fn place_sites;
    fn leading_accessions;
    fn decoy_lists;
}
