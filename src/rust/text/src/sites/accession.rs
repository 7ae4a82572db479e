//! The one rule by which a protein's name becomes its accession.

use hashbrown::{HashMap, HashSet};

const DECOY_PREFIXES: [&str; 6] = ["rev_", "decoy_", "reverse_", "reversed_", "xxx_", "##"];
/// After these tags comes a genome, a database or a structure, and only then the protein.
const NESTED_DATABASES: [&str; 3] = ["jgi", "gnl", "pdb"];

/// A species after `REV_` makes it UniProt's name of a real protein, such as `REV_HV1H2`.
pub(super) fn is_decoy(name: &str) -> bool {
    let starts = |x: &&str| name.get(..x.len()).is_some_and(|own| own.eq_ignore_ascii_case(x));
    let is_species = |x: &str| {
        (1..=5).contains(&x.len())
            && x.bytes().all(|x| x.is_ascii_uppercase() || x.is_ascii_digit())
    };
    DECOY_PREFIXES.iter().any(starts) && !name.strip_prefix("REV_").is_some_and(is_species)
}

pub fn are_all_decoys(proteins: &str) -> bool {
    is_decoy(leading(proteins))
}

/// The first protein of a list that is no decoy, without Mascot's number for its database.
pub(super) fn leading(proteins: &str) -> &str {
    let listed = proteins.split(';').filter_map(|x| x.split([',', ' ']).find(|x| !x.is_empty()));
    let mut names = listed.map(|x| x.rsplit("::").next().unwrap_or(x));
    names.clone().find(|x| !is_decoy(x)).or_else(|| names.next()).unwrap_or("")
}

/// `P31749` of `sp|P31749|AKT1_HUMAN`. An isoform keeps its number, and any accession its version.
/// A GI number counts only where no accession stands beside it.
pub(super) fn shortened(name: &str) -> &str {
    let beside = name.strip_prefix("gi|").and_then(|x| x.split_once('|')).map(|x| x.1);
    let name =
        beside.filter(|x| x.split('|').nth(1).is_some_and(|x| !x.is_empty())).unwrap_or(name);
    let mut parts = name.split('|');
    let is_database = |x: &str| x.ends_with(char::is_lowercase) || !x.contains(char::is_numeric);
    match (parts.next(), parts.next(), parts.next()) {
        (Some(tag), Some(within), Some(own)) if NESTED_DATABASES.contains(&tag) => {
            &name[..tag.len() + within.len() + own.len() + 2]
        }
        (Some(tag), Some(own), _) if is_database(tag) && !own.is_empty() => own,
        (first, ..) => first.unwrap_or(""),
    }
}

fn is_number(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|x| x.is_ascii_digit())
}

fn is_uniprot(accession: &str) -> bool {
    let canonical = accession.split('-').next().unwrap_or("").as_bytes();
    matches!(canonical, [b'A'..=b'Z', b'0'..=b'9', .., b'0'..=b'9'])
        && matches!(canonical.len(), 6 | 10)
}

/// Of RefSeq, Ensembl, GenBank or IPI: capitals, and then six digits or so.
fn is_serial(accession: &str) -> bool {
    let number = accession.trim_start_matches(|x: char| x.is_ascii_uppercase() || x == '_');
    number.len() < accession.len() && number.len() >= 5 && is_number(number)
}

/// What stands before a last `.2`.
pub(super) fn stem(name: &str) -> &str {
    name.rsplit_once('.').filter(|x| is_number(x.1)).map_or(name, |x| x.0)
}

/// Elsewhere, as in Arabidopsis' `AT1G01010.2`, the number tells proteins apart.
pub fn without_version(accession: &str) -> &str {
    Some(stem(accession)).filter(|x| is_serial(x)).unwrap_or(accession)
}

/// The accessions of the proteins of one table. Where a database that is unknown here would give two
/// of them one accession, they keep their whole names.
#[derive(Debug, Clone, Default)]
pub struct Accessions<'a> {
    shared: HashSet<&'a str>,
}

impl<'a> Accessions<'a> {
    pub fn among(proteins: &[&'a str]) -> Self {
        let (mut owners, mut shared) = (HashMap::new(), HashSet::new());
        for name in proteins.iter().filter(|x| x.contains('|')).map(|x| leading(x)) {
            let short = shortened(name);
            let is_known = is_uniprot(short) || is_serial(stem(short)) || short.contains('|');
            let is_tagged = name.split('|').next().is_some_and(|x| x.ends_with("sp") || x == "tr");
            if !is_known && !is_tagged && *owners.entry(short).or_insert(name) != name {
                shared.insert(short);
            }
        }
        Self { shared }
    }

    /// That of the leading protein of a list.
    pub fn of<'b>(&self, proteins: &'b str) -> &'b str {
        let name = leading(proteins);
        Some(shortened(name)).filter(|x| !self.shared.contains(x)).unwrap_or(name)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_accession_loses_its_decorations() {
        let written = [
            "sp|P31749|AKT1_HUMAN;sp|Q1|X",
            "2::P31749",
            "P31749; Q1",
            "P31749|Q1",
            "ENSP|P31749|x",
            "REV__Q1;P31749",
        ];
        assert_eq!(written.map(|x| Accessions::among(&written).of(x)), ["P31749"; 6]);
    }

    #[test]
    fn a_gi_number_gives_way_to_an_accession() {
        let written =
            ["gi|12|ref|NP_005154.2|", "gi|12|sp|P31749|AKT1_HUMAN", "gi|12", "gi|12|pir||"];
        assert_eq!(written.map(shortened), ["NP_005154.2", "P31749", "12", "12"]);
    }

    #[test]
    fn a_list_is_of_decoys_only_if_each_is_one() {
        let decoys = ["REV__P1", "rev_sp|P1|A; XXX_P2", "2::DECOY_P1", "##P1", "REV_P31749"];
        assert!(decoys.into_iter().all(are_all_decoys));
        let targets = ["", "P1", "REV__P1;P2", "REV_HV1H2", "REV_HV1H2 Protein Rev", "REV1_HUMAN"];
        assert!(!targets.into_iter().any(are_all_decoys));
        assert_eq!(leading("REV_HV1H2;P2"), "REV_HV1H2");
    }

    #[test]
    fn two_proteins_never_share_an_accession() {
        let written = [
            "jgi|Aspni7|1|a",
            "jgi|Aspni7|2|a",
            "jgi|Trire2|1|a",
            "gnl|lab|x",
            "gnl|lab|y",
            "own|strain|1",
            "own|strain|2",
            "K12|1",
            "K12|2",
            "sp|P31749|A",
            "sp|P31749-2|A",
            "AT1G01010.1",
            "AT1G01010.2",
        ];
        let accessions = Accessions::among(&written);
        let found: HashSet<_> = written.iter().map(|x| without_version(accessions.of(x))).collect();
        assert_eq!(found.len(), written.len());
        assert_eq!(without_version("NP_005154.2"), "NP_005154");
    }
}
