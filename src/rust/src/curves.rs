//! The functions that R calls on dose and melting curves.

use extendr_api::prelude::*;
use ionvar_core::curves::{self as fitting, Channel, Layout, Points, Shape, Trace, Traced};
use ionvar_core::error::require;
use ionvar_core::Result;
use ndarray::Array2;

use crate::arguments::{lists, Fields};
use crate::results::{column, matrix};
use crate::session::{answer, run};
use crate::summary;

fn layout(sheet: &List) -> Result<Layout> {
    let fields = Fields(sheet);
    let [plex, column, condition, block] =
        ["plex", "column", "condition", "block"].map(|name| fields.indices(name));
    let (parts, along) = ([plex?, column?, condition?, block?], fields.numbers("along")?);
    require(parts.iter().all(|x| x.len() == along.len()), "Each channel needs its place.")?;
    let channel = |(i, &along): (usize, &f64)| {
        let [plex, column, condition, block] = [0, 1, 2, 3].map(|part| parts[part][i]);
        Channel { plex, column, condition, block, along }
    };
    let shape = if fields.text("shape")? == "dose" { Shape::Dose } else { Shape::Melting };
    Layout::new(shape, along.iter().enumerate().map(channel).collect())
}

fn points(stored: &List) -> Result<Points<'_>> {
    let part = |name: &str| Fields(stored).matrix(name).map(Into::into);
    Ok(Points {
        logs: part("logs")?,
        limits: part("limits")?,
        variances: part("variances")?,
        depths: part("depths")?,
        lost: Fields(stored).numbers("lost")?.to_vec(),
    })
}

#[extendr]
fn fit_curves(summaries: List, sheet: List, request: List, session: List) -> Robj {
    answer(|| {
        let (plexes, asked, layout) = (lists(&summaries), Fields(&request), layout(&sheet)?);
        let summaries: Vec<_> =
            plexes.iter().map(|x| summary::read(Fields(x))).collect::<Result<_>>()?;
        let data = (&summaries[..], asked.count("groups")?);
        let settings = (asked.number("level")?, asked.flag("is_normalised")?);
        let found = run(&session, |context| fitting::fit_curves(context, data, &layout, settings))?;
        let (points, curves) = (&found.points, &found.curves);
        Ok(list!(
            points = list!(
                logs = matrix(&points.logs),
                limits = matrix(&points.limits),
                variances = matrix(&points.variances),
                depths = matrix(&points.depths),
                lost = &points.lost
            ),
            curves = list!(
                midpoint = column(curves, |x| x.midpoint),
                lower = column(curves, |x| x.limits[0]),
                upper = column(curves, |x| x.limits[1]),
                slope = column(curves, |x| x.slope),
                log_ratio = column(curves, |x| x.log_ratio),
                p_value = column(curves, |x| x.p_value),
                n = column(curves, |x| x.points as f64),
                series = column(curves, |x| x.series as f64)
            ),
            between_series = found.between_series,
            common_fall = column(&[found.common_fall], |&x| x)
        )
        .into())
    })
}

/// `request` has the two `conditions`, and the groups that are `curved` in both.
#[extendr]
fn compare_curves(stored: List, sheet: List, request: List, session: List) -> Robj {
    answer(|| {
        let (points, layout, asked) = (points(&stored)?, layout(&sheet)?, Fields(&request));
        let (conditions, level) = (asked.indices("conditions")?, asked.number("level")?);
        require(conditions.len() == 2, "A contrast needs two conditions.")?;
        let curved: Vec<bool> = asked.numbers("curved")?.iter().map(|&x| x > 0.0).collect();
        let question = ([conditions[0], conditions[1]], &curved[..]);
        let found = run(&session, |context| {
            fitting::compare_curves(context, (&points, &layout), question, level)
        })?;
        Ok(list!(
            shift = column(&found, |x| x.value),
            lower = column(&found, |x| x.limits[0]),
            upper = column(&found, |x| x.limits[1]),
            p_value = column(&found, |x| x.p_value)
        )
        .into())
    })
}

/// Each matrix has a row for each curve, and a column for each channel or each place of the `grid`.
#[extendr]
fn trace_curves(stored: List, sheet: List, request: List, session: List) -> Robj {
    answer(|| {
        let (points, layout, asked) = (points(&stored)?, layout(&sheet)?, Fields(&request));
        let (groups, conditions) = (asked.indices("group")?, asked.indices("condition")?);
        let each = groups.into_iter().zip(conditions).zip(asked.numbers("flat")?);
        let chosen: Vec<Traced> = each
            .map(|((group, condition), &flat)| Traced { group, condition, is_flat: flat > 0.0 })
            .collect();
        let (grid, level) = (asked.numbers("grid")?, asked.number("level")?);
        let found = run(&session, |context| {
            fitting::trace_curves(context, (&points, &layout), (&chosen, grid), level)
        })?;
        let table = |width: usize, cell: &dyn Fn(&Trace, usize) -> f64| {
            matrix(&Array2::from_shape_fn((found.len(), width), |(i, j)| cell(&found[i], j)))
        };
        let [logs, limits] = [0, 1].map(|i| table(points.lost.len(), &|x, j| x.points[j][i]));
        let [line, reach] = [0, 1].map(|i| table(grid.len(), &|x, j| x.line[j][i]));
        Ok(list!(logs = logs, limits = limits, line = line, reach = reach).into())
    })
}

extendr_module! {
    mod curves;
    fn fit_curves;
    fn compare_curves;
    fn trace_curves;
}
