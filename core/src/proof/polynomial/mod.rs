//! Polynomial models of the rows over a box: a polynomial in a Chebyshev basis, and a proved error.
//!
//! Once for a [`source`] of rows, [`lowering`] rewrites their operations in a few simple steps,
//! [`limits`] finds what each row demands however it is spelled, [`minorants`] writes that as
//! inequalities over the steps, with the help of [`sums`], and [`planner`] works out a [`plan`]:
//! the [`monomial`]s of each step, and the tables for its coefficients. For each box,
//! [`arithmetic`] then computes the steps, and [`curve`] follows the elementary functions.

pub(super) mod arithmetic;
pub(super) mod curve;
mod limits;
mod lowering;
mod minorants;
pub(super) mod monomial;
mod near_spot;
pub(super) mod plan;
mod planner;
mod source;
mod sums;

pub(crate) use lowering::PolyOp;
pub(crate) use minorants::Reformulation;
pub(crate) use plan::BlockPlan;
pub(crate) use source::RowSource;
