//! The modification whose sites are wanted, and how to know it in a tool's words or masses.

/// FragPipe gives the mass of a residue with its modification.
const RESIDUE_MASSES: [(u8, f64); 6] = [
    (b'S', 87.032),
    (b'T', 101.0477),
    (b'Y', 163.0633),
    (b'H', 137.0589),
    (b'K', 128.095),
    (b'R', 156.1011),
];
/// Beyond rounding. Phosphate and sulphate differ by 0.0095.
const MASS_TOLERANCE: f64 = 0.003;

pub struct Modification {
    names: Vec<String>,
    masses: Vec<f64>,
    /// Empty for any.
    residues: Vec<u8>,
}

impl Modification {
    pub fn new(names: &[&str], masses: &[f64], residues: &str) -> Self {
        let names = names.iter().map(|name| name.to_lowercase()).collect();
        Self { names, masses: masses.to_vec(), residues: residues.into() }
    }

    /// Whether `tag`, such as `Phospho (STY)`, `+79.97` or `167`, is this modification of `residue`.
    pub(super) fn is(&self, residue: u8, tag: &str) -> bool {
        let is_mass = |written: f64| {
            let decimals = tag.split('.').nth(1).map_or(0, str::len);
            let tolerance = MASS_TOLERANCE + 0.5 * 0.1_f64.powi(decimals as i32);
            let whole = RESIDUE_MASSES.iter().filter(|x| x.0 == residue && !tag.starts_with('+'));
            let mut bases = whole.map(|x| x.1).chain([0.0]);
            bases.any(|base| self.masses.iter().any(|x| (written - base - x).abs() < tolerance))
        };
        (self.residues.is_empty() || self.residues.contains(&residue))
            && tag.parse().map_or_else(|_| self.is_named(tag), is_mass)
    }

    /// MetaMorpheus puts a kind first, as in `Common Biological:Phosphorylation on S`.
    pub(super) fn is_named(&self, tag: &str) -> bool {
        let is_first_word = |text: &str| {
            let word = text.trim().split([' ', '(']).next().unwrap_or("");
            self.names.iter().any(|name| name.eq_ignore_ascii_case(word))
        };
        is_first_word(tag) || tag.split_once(':').is_some_and(|x| is_first_word(x.1))
    }
}
