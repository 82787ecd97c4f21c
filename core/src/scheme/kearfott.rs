//! The schemes of Kearfott et al.: constraint propagation, a linear relaxation, interval Newton.

#[cfg(test)]
mod tests;

use std::sync::Arc;

use super::{Advice, Recipe};
use crate::eval::Packed;
use crate::heuristic::Points;
use crate::heuristic::kearfott::{lowest_point, multipliers, score, thin_out};
use crate::model::Model;
use crate::proof::kearfott::{KearfottTests, Propagated, has_shrunk};
use crate::proof::{Discarded, Visit};
use crate::settings::Scheme;
use crate::tuning::kearfott::{MOST_PASSES, MOST_ROUNDS, WORTH_A_PASS, WORTH_A_ROUND, YOUNG_BOX};

/// One of the paper's recipes. `packed` must hold every row of the model.
pub(crate) fn recipe(scheme: Scheme, model: &Model, packed: Arc<Packed>) -> Box<dyn Recipe> {
    Box::new(Kearfott {
        tests: KearfottTests::new(scheme, model, packed),
        points: Points::new(),
    })
}

struct Kearfott {
    tests: KearfottTests,
    points: Points,
}

impl Recipe for Kearfott {
    fn process(&mut self, visit: &mut Visit, advice: &mut Advice) -> Result<(), Discarded> {
        for _ in 0..MOST_ROUNDS {
            let before = visit.sides().to_vec();
            let in_hand = &mut propagate(&mut self.tests, visit, advice)?;
            relax(in_hand, advice, &mut self.points)?;
            in_hand.newton(advice.stop, |active, sides| {
                score(active, sides, &mut advice.scores)
            })?;
            if !has_shrunk(&before, visit.sides(), WORTH_A_ROUND) || (advice.stop)() {
                break;
            }
        }
        Ok(())
    }
}

fn propagate<'a>(
    tests: &'a mut KearfottTests,
    visit: &'a mut Visit,
    advice: &Advice,
) -> Result<Propagated<'a>, Discarded> {
    let mut before = visit.sides().to_vec();
    let mut in_hand = tests.propagate(visit)?;
    for _ in 1..MOST_PASSES {
        if !has_shrunk(&before, in_hand.visit().sides(), WORTH_A_PASS) || (advice.stop)() {
            break;
        }
        before.copy_from_slice(in_hand.visit().sides());
        in_hand.propagate_again()?;
    }
    Ok(in_hand)
}

fn relax(
    in_hand: &mut Propagated,
    advice: &mut Advice,
    points: &mut Points,
) -> Result<(), Discarded> {
    let visit = in_hand.visit();
    let is_young = !has_shrunk(&visit.region().outer, visit.sides(), YOUNG_BOX);
    let wants_point = is_young || visit.level() == f64::INFINITY;
    let known = advice.incumbents.iter().flat_map(|best| &best.multipliers);
    in_hand.relax(
        |rows, sides| thin_out(rows, sides, known.map(|&(row, _)| row), points),
        |relaxed| {
            if wants_point {
                advice.suggestion = lowest_point(relaxed, advice.stop).unwrap_or_default();
            }
            multipliers(relaxed.program(), advice.stop).unwrap_or_default()
        },
    )
}
