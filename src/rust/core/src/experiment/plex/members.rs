//! The members of a set, laid out for the roll-up: on the linear scale, with their noise.

use super::background::Background;
use super::noise::Noise;
use super::profile::{Profile, Share};
use crate::numeric::lanes::{exponentiate, Lanes, MAX_WIDTH};
use crate::numeric::{add_scaled, dot, median, TINY};

/// What is known of a plex's errors.
#[derive(Clone, Copy)]
pub(crate) struct Errors<'a> {
    pub noise: &'a Noise<'a>,
    pub background: &'a Background,
}

/// One member, as far as its spectra leave its errors.
#[derive(Clone, Copy)]
pub(crate) struct Member {
    pub level: f64,
    pub log_spectra: f64,
    pub measured: usize,
    pub share: Share,
    pub exposure: f64,
}

/// Rows have a value for each channel, and are padded for the widest vectors. They are zero where a
/// value is missing. It is reused from set to set.
#[derive(Default)]
pub(crate) struct Members {
    pub width: usize,
    pub all: Vec<Member>,
    /// The median of the members' logs about their levels, and that over the background.
    pub medians: Vec<f64>,
    pub shape: Vec<f64>,
    pub parts: Vec<f64>,
    /// The direction in which shares and interference scatter the members most, and the variance of
    /// interference along it.
    pub axis: Vec<f64>,
    pub axis_variance: f64,
    /// A row for each member: one where it has a value; that over the background; its noise, and the
    /// counting part of that; and its precision off the axis.
    pub present: Vec<f64>,
    pub values: Vec<f64>,
    pub noises: Vec<f64>,
    pub counting: Vec<f64>,
    pub precisions: Vec<f64>,
    scratch: Vec<f64>,
}

/// Makes `row` so many zeros.
#[inline(always)]
pub(crate) fn zeros(row: &mut Vec<f64>, count: usize) {
    row.clear();
    row.resize(count, 0.0);
}

impl Members {
    #[inline(always)]
    pub fn lay_out<L: Lanes>(&mut self, zero: L, errors: Errors, profiles: &[Profile]) {
        let (noise, channels) = (errors.noise, errors.noise.gains.len());
        self.width = (channels + MAX_WIDTH - 1) / MAX_WIDTH * MAX_WIDTH;
        let member = |x: &Profile| {
            let log_spectra = if x.spectra == 1.0 { 0.0 } else { x.spectra.ln() };
            let averaged = noise.curve.averaged(log_spectra);
            let share = Share { variance: averaged * x.share.variance, ..x.share };
            let exposure = averaged * x.share.exposure();
            Member { level: x.level(), log_spectra, measured: x.measured(), share, exposure }
        };
        self.all.clear();
        self.all.extend(profiles.iter().map(member));
        zeros(&mut self.medians, channels);
        for (k, middle) in self.medians.iter_mut().enumerate() {
            let deviations = profiles.iter().zip(&self.all).map(|(x, y)| x.logs[k] - y.level);
            self.scratch.clear();
            self.scratch.extend(deviations.filter(|x| !x.is_nan()));
            *middle = median(&mut self.scratch);
        }
        zeros(&mut self.present, self.width * profiles.len());
        for (row, profile) in self.present.chunks_mut(self.width).zip(profiles) {
            row.iter_mut()
                .zip(profile.logs)
                .for_each(|(x, log)| *x = f64::from(u8::from(!log.is_nan())));
        }
        self.read_noise(zero, noise);
        if profiles.len() > 1 {
            self.over_background(zero, errors.background, profiles);
            self.find_axis(noise);
        }
    }

    /// Reading `h` at the fitted intensities keeps a value's weight free of its own error.
    #[inline(always)]
    fn read_noise<L: Lanes>(&mut self, zero: L, noise: &Noise) {
        zeros(&mut self.scratch, self.width);
        self.scratch
            .iter_mut()
            .zip(&self.medians)
            .for_each(|(x, &rise)| *x = noise.curve.log_step(rise));
        exponentiate(zero, &mut self.scratch);
        zeros(&mut self.noises, self.present.len());
        zeros(&mut self.counting, self.present.len());
        let rows = self.noises.chunks_mut(self.width).zip(self.counting.chunks_mut(self.width));
        for (((noises, counting), present), member) in
            rows.zip(self.present.chunks(self.width)).zip(&self.all)
        {
            noise.curve.fill_counting(member.level, (&self.medians, &self.scratch), counting);
            let floor = noise.curve.floor(member.log_spectra).max(TINY);
            for ((whole, counting), (present, gain)) in
                noises.iter_mut().zip(counting).zip(present.iter().zip(&noise.gains))
            {
                *counting = if *present > 0.0 { gain * *counting } else { 0.0 };
                *whole = *counting + present * gain * floor;
            }
        }
    }

    #[inline(always)]
    fn over_background<L: Lanes>(
        &mut self,
        zero: L,
        background: &Background,
        profiles: &[Profile],
    ) {
        let known = |x: f64| if x.is_nan() { 0.0 } else { x };
        zeros(&mut self.values, self.present.len());
        for ((row, profile), member) in
            self.values.chunks_mut(self.width).zip(profiles).zip(&self.all)
        {
            for ((x, log), part) in row.iter_mut().zip(profile.logs).zip(&background.logs) {
                *x = known(log - member.level - part);
            }
        }
        exponentiate(zero, &mut self.values);
        self.values.iter_mut().zip(&self.present).for_each(|(x, present)| *x *= present);
        zeros(&mut self.shape, self.width);
        zeros(&mut self.parts, self.width);
        for (k, middle) in self.medians.iter().enumerate().filter(|x| !x.1.is_nan()) {
            (self.shape[k], self.parts[k]) = (middle - background.logs[k], background.parts[k]);
        }
        exponentiate(zero, &mut self.shape);
        let scale = self.parts.iter().sum::<f64>() / dot(&self.parts, &self.shape);
        self.shape
            .iter_mut()
            .zip(&self.parts)
            .for_each(|(x, &part)| *x *= if part > 0.0 { scale } else { 0.0 });
    }

    pub fn mean(&self, of: fn(&Member) -> f64) -> f64 {
        self.all.iter().map(of).sum::<f64>() / self.all.len() as f64
    }

    /// By one step of the power method, from the set's own departure.
    #[inline(always)]
    fn find_axis(&mut self, noise: &Noise) {
        let exposure = self.mean(|x| x.exposure);
        let stretch = self.mean(|x| x.share.variance) / self.mean(|x| x.share.mean).powi(2);
        let covariance = noise.interference.as_ref().and_then(|x| x.covariance.as_slice());
        let rows = || covariance.unwrap_or_default().chunks(noise.gains.len());
        let departure = &mut self.scratch;
        zeros(departure, self.width);
        departure
            .iter_mut()
            .zip(&self.shape)
            .for_each(|(x, &y)| *x = if y > 0.0 { y - 1.0 } else { 0.0 });
        zeros(&mut self.axis, self.width);
        add_scaled(&mut self.axis, stretch * dot(departure, departure) + TINY, departure);
        rows().zip(&*departure).for_each(|(row, x)| add_scaled(&mut self.axis, exposure * x, row));
        let length = dot(&self.axis, &self.axis).sqrt().max(f64::MIN_POSITIVE);
        self.axis.iter_mut().for_each(|x| *x /= length);
        let off_axis = departure;
        off_axis.fill(0.0);
        rows().zip(&self.axis).for_each(|(row, &x)| add_scaled(off_axis, x, row));
        self.axis_variance = dot(off_axis, &self.axis).max(0.0);
        for (k, row) in rows().enumerate() {
            let left = row[k] - self.axis_variance * self.axis[k].powi(2);
            off_axis[k] = left.max(0.0) / self.shape[k].max(TINY).powi(2);
        }
        zeros(&mut self.precisions, self.present.len());
        let given =
            self.noises.chunks(self.width).zip(self.present.chunks(self.width)).zip(&self.all);
        for (row, ((noises, present), member)) in self.precisions.chunks_mut(self.width).zip(given)
        {
            for ((x, other), (own, present)) in
                row.iter_mut().zip(&*off_axis).zip(noises.iter().zip(present))
            {
                *x = present / (own + member.exposure * other + (1.0 - present));
            }
        }
    }
}
