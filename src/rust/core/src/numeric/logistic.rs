//! Shares and their log odds.

pub fn logit(share: f64) -> f64 {
    (share / (1.0 - share)).ln()
}

pub fn expit(log_odds: f64) -> f64 {
    (1.0 + (-log_odds).exp()).recip()
}
