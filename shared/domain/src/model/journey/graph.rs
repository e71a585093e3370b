//! A journey as the engine walks it. Every edge leads forward, so every walk ends.

use std::collections::BTreeSet;

use super::{Branch, DeclaredStep, FINISH, Flaw, Form, Journey, StepKind, Terms, Verification};
use crate::base::invalid::{Invalid, check_text};
use crate::base::secret::fingerprint;
use crate::model::account::attributes;
use crate::model::second_factor::Need;
use crate::model::second_factor::SecondFactorPolicy::{self, Offered, Optional, Required};

const MAX_STEPS: usize = 50;
const MAX_BYTES: usize = 256 * 1024;

#[derive(Clone, Debug)]
pub struct Graph {
    /// Changes with the journey, so that no flow goes on in a graph that it did not begin in.
    pub(crate) version: String,
    nodes: Vec<Node>,
}

#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub step: Step,
    pub next: usize,
}

impl Graph {
    /// It adds the steps that no journey can leave out: the account's second factor right after
    /// the password, and at the end whatever enrolment, consent and choice of organization the
    /// policies ask for.
    pub fn of(journey: &Journey) -> Result<Self, Flaw> {
        let steps = &journey.steps;
        let text = serde_json::to_string(steps).unwrap_or_default();
        if steps.len() > MAX_STEPS || text.len() > MAX_BYTES {
            let message = format!("a journey has at most {MAX_STEPS} steps and {MAX_BYTES} bytes");
            return Err(Flaw { step: None, invalid: Invalid::at("steps", message) });
        }
        check_opening(steps)?;
        check_ids(steps)?;
        let edges = (0..steps.len()).map(|index| edges(steps, index).map_err(at(index)));
        let edges = edges.collect::<Result<Vec<_>, _>>()?;
        check_reach(&edges)?;

        let width = |step: &DeclaredStep| {
            1 + usize::from(matches!(step.kind, StepKind::Password | StepKind::SecondFactor))
        };
        let node_of = |index: usize| steps.iter().take(index).map(width).sum();
        let mut nodes = Vec::new();
        for (index, (declared, edges)) in steps.iter().zip(edges).enumerate() {
            let (first, last) = expand(declared, edges.then.map(node_of)).map_err(at(index))?;
            nodes.extend(first.map(|step| Node { step, next: nodes.len() + 1 }));
            nodes.push(Node { step: last, next: edges.next.map_or(usize::MAX, node_of) });
        }
        for step in
            [Step::Enrollment(Optional), Step::Consent { required: false }, Step::Organization]
        {
            nodes.push(Node { step, next: nodes.len() + 1 });
        }
        Ok(Self { version: fingerprint(text), nodes })
    }

    pub(crate) fn node(&self, index: usize) -> Option<&Node> {
        self.nodes.get(index)
    }

    /// The upstream that it opens on. A sign-in by any other way does not stand in for that.
    pub(crate) fn opening_upstream(&self) -> Option<&str> {
        match &self.nodes.first()?.step {
            Step::Identification { upstream, .. } => upstream.as_deref(),
            _ => None,
        }
    }
}

/// Indexes of declared steps; one past the last is the finish.
#[derive(Clone, Copy)]
struct Edges {
    next: Option<usize>,
    then: Option<usize>,
}

fn at(index: usize) -> impl Fn(Invalid) -> Flaw {
    move |invalid| Flaw { step: Some(index), invalid }
}

/// Everything else needs the account, and before the password it would tell who has one.
fn check_opening(steps: &[DeclaredStep]) -> Result<(), Flaw> {
    let place = |step: &DeclaredStep| match step.kind {
        StepKind::Identification | StepKind::Registration | StepKind::Upstream { .. } => Some(0),
        StepKind::Password => Some(1),
        _ => None,
    };
    let misplaced =
        |index: &usize| steps.get(*index).and_then(place) != (*index < 2).then_some(*index);
    if let Some(index) = (0..steps.len().max(2)).find(misplaced) {
        let message = "a journey could finish without signing in, or sign in twice; begin it with an identification, registration or upstream step and then a password step, once each";
        return Err(Flaw {
            step: Some(index).filter(|index| *index < steps.len()),
            invalid: Invalid::at("type", message),
        });
    }
    if steps.first().is_some_and(|first| first.next.is_some()) {
        return Err(at(0)(Invalid::at(
            "next",
            "this could finish without signing in; remove `next`, as the password must follow",
        )));
    }
    Ok(())
}

fn check_ids(steps: &[DeclaredStep]) -> Result<(), Flaw> {
    let mut seen = BTreeSet::from([FINISH]);
    let mut ids =
        steps.iter().enumerate().filter_map(|(index, step)| Some((index, step.id.as_deref()?)));
    match ids.find(|(_, id)| attributes::check_name(id).is_err() || !seen.insert(id)) {
        None => Ok(()),
        Some((index, id)) => {
            let message = format!(
                "{id:?} is taken or is no id; use letters, digits, `_` and `-`, once, and not {FINISH:?}"
            );
            Err(at(index)(Invalid::at("id", message)))
        }
    }
}

fn edges(steps: &[DeclaredStep], index: usize) -> Result<Edges, Invalid> {
    let find = |field, id: &str| match steps.iter().position(|step| step.id.as_deref() == Some(id))
    {
        None if id == FINISH => Ok(steps.len()),
        None => Err(Invalid::at(
            field,
            format!("this is a dead end: no step has the id {id:?}; name one below, or {FINISH:?}"),
        )),
        Some(found) if found <= index => Err(Invalid::at(
            field,
            format!("this could loop for ever; move the step {id:?} below this one"),
        )),
        Some(found) => Ok(found),
    };
    let Some(step) = steps.get(index) else { return Ok(Edges { next: None, then: None }) };
    let next = step.next.as_deref().map_or(Ok(index + 1), |id| find("next", id))?;
    Ok(match &step.kind {
        StepKind::Deny { .. } if step.next.is_some() => {
            return Err(Invalid::at("next", "nothing follows a deny step; remove `next`"));
        }
        StepKind::Deny { .. } => Edges { next: None, then: None },
        StepKind::Branch(branch) => {
            Edges { next: Some(next), then: Some(find("then", &branch.then)?) }
        }
        _ => Edges { next: Some(next), then: None },
    })
}

fn check_reach(edges: &[Edges]) -> Result<(), Flaw> {
    let mut reached = BTreeSet::from([0]);
    for (index, edges) in edges.iter().enumerate() {
        if !reached.contains(&index) {
            return Err(at(index)(Invalid::new(
                "nothing leads to this step; name it in a `next` or `then`, or remove it",
            )));
        }
        reached.extend(edges.next.into_iter().chain(edges.then));
    }
    if !reached.contains(&edges.len()) {
        let message = format!("every way ends in a deny step; lead one to {FINISH:?}");
        return Err(Flaw { step: None, invalid: Invalid::at("steps", message) });
    }
    Ok(())
}

/// The one or two nodes of a declared step.
fn expand(declared: &DeclaredStep, then: Option<usize>) -> Result<(Option<Step>, Step), Invalid> {
    let id = || {
        declared.id.clone().ok_or_else(|| {
            Invalid::new("this step needs an `id`, which names the attribute that keeps its result")
        })
    };
    let step = match declared.kind.clone() {
        StepKind::Password => {
            return Ok((Some(Step::Password), Step::SecondFactor(Need::Usual)));
        }
        StepKind::SecondFactor => {
            return Ok((Some(Step::SecondFactor(Need::SecondFactor)), Step::Enrollment(Required)));
        }
        StepKind::Identification => Step::Identification { register: false, upstream: None },
        StepKind::Registration => Step::Identification { register: true, upstream: None },
        StepKind::Upstream { upstream } => {
            Step::Identification { register: false, upstream: Some(upstream) }
        }
        StepKind::Enrollment => Step::Enrollment(Offered),
        StepKind::Consent => Step::Consent { required: true },
        StepKind::Form(form) => form.validate().map(|()| Step::Form(form))?,
        StepKind::Terms(terms) => Step::Terms(terms.validate().and_then(|()| id())?, terms),
        StepKind::Verification(it) => Step::Verification(it.validate().and_then(|()| id())?, it),
        StepKind::Branch(branch) => {
            Step::Branch(branch.validate().map(|()| then.unwrap_or(usize::MAX))?, branch)
        }
        StepKind::Deny { message } => {
            check_text("message", &message, 300).map(|()| Step::Deny(message))?
        }
    };
    Ok((None, step))
}

#[derive(Clone, Debug)]
pub(crate) enum Step {
    /// Registration, passkeys and upstreams are reached from here, and it may open on one of them.
    Identification {
        register: bool,
        upstream: Option<String>,
    },
    /// And the reset of a forgotten one.
    Password,
    /// With the least that it needs, whatever the policy.
    SecondFactor(Need),
    /// With the least that it asks, whatever the provider's and the client's policies.
    Enrollment(SecondFactorPolicy),
    Consent {
        required: bool,
    },
    Organization,
    Form(Form),
    /// These two have the name of the attribute that keeps their result.
    Terms(String, Terms),
    Verification(String, Verification),
    /// With the node to jump to.
    Branch(usize, Branch),
    Deny(String),
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::super::{Branch, Condition};
    use super::*;

    fn step(index: usize, (kind, next, then): (u8, Option<usize>, usize)) -> DeclaredStep {
        let id = |index: usize| if index > 6 { FINISH.to_owned() } else { format!("s{index}") };
        let kind = match kind {
            0 => StepKind::Identification,
            1 => StepKind::Password,
            2 => StepKind::SecondFactor,
            3 => StepKind::Deny { message: "No.".into() },
            4 => StepKind::Consent,
            _ => StepKind::Branch(Branch { when: Condition::Registered(true), then: id(then) }),
        };
        DeclaredStep { id: Some(id(index)), next: next.map(id), kind }
    }

    fn walks(graph: &Graph, index: usize) -> Vec<Vec<&Step>> {
        let Some(node) = graph.node(index) else { return vec![Vec::new()] };
        let onward = match &node.step {
            Step::Deny(_) => vec![],
            Step::Branch(then, _) => vec![node.next, *then],
            _ => vec![node.next],
        };
        let rest = onward
            .into_iter()
            .inspect(|next| assert!(*next > index))
            .flat_map(|next| walks(graph, next));
        rest.map(|rest| [vec![&node.step], rest].concat()).collect()
    }

    proptest! {
        #![proptest_config(proptest::test_runner::Config { cases: 2_000, ..crate::base::seeded() })]

        #[test]
        fn every_accepted_journey_signs_in_and_ends(
            opening in prop_oneof![3 => Just([0, 1]), 1 => [0..6u8, 0..6u8]],
            rest in prop::collection::vec((1..7u8, prop::option::weighted(0.2, 0..9usize), 2..9usize), 0..5),
        ) {
            let all = opening.map(|kind| (kind, None, 7)).into_iter().chain(rest);
            let journey = Journey { steps: all.enumerate().map(|(index, it)| step(index, it)).collect(), ..Journey::standard() };
            let Ok(graph) = Graph::of(&journey) else { return Ok(()) };
            let walks = walks(&graph, 0);
            prop_assert!(!walks.is_empty());
            for walk in walks {
                let whole = matches!(walk[..], [Step::Identification { .. }, Step::Password, Step::SecondFactor { .. }, .., Step::Enrollment(_), Step::Consent { .. }, Step::Organization]);
                prop_assert!(whole, "{walk:?}");
            }
        }
    }
}
