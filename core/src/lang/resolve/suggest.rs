//! Errors for names that cannot be resolved, with the likeliest cure.

use super::Resolver;
use crate::lang::error::{ModelError, clip};
use crate::lang::hints::{closest, foreign_name};
use crate::lang::tree::{Binding, Builtin, Fold, Name};

impl Resolver {
    pub(super) fn no_unknown(&self, name: &Name) -> ModelError {
        let names = self.symbols.iter().map(|symbol| &symbol.name);
        let unknowns =
            names.filter(|name| matches!(name.binding, Binding::Unknown(_) | Binding::Family(_)));
        let unknowns: Vec<&str> = unknowns.map(|name| &*name.text).collect();
        let help = match closest(&name.text, unknowns.iter().copied()) {
            Some(similar) => format!("did you mean `{similar}`?"),
            None if unknowns.is_empty() => "no unknown is declared yet".into(),
            None => format!("the unknowns are {}", clip(&unknowns.join(", "))),
        };
        name.span
            .error(format!("`{}` is not an unknown", clip(&name.text)))
            .with_help(help)
    }

    pub(super) fn uncallable(&self, name: &Name) -> ModelError {
        let text = clip(&name.text);
        let help = match self.find(&name.text) {
            _ if text == "len" => return name.span.error("`len` takes the name of one list"),
            _ if Fold::ALL.iter().any(|fold| fold.name() == text) => {
                let error = name.span.error(format!("`{text}` needs a `for` clause"));
                return error.with_help(format!("write `{text}(y[i] for i in 1..len(y))`"));
            }
            None => return self.undeclared(name),
            Some((Binding::Data(_) | Binding::Family(_), _)) => {
                format!("index a list with square brackets: `{text}[i]`")
            }
            Some(_) => format!("a product needs a `*`: write `{text}*(...)`"),
        };
        name.span
            .error(format!("`{text}` is not a function"))
            .with_help(help)
    }

    pub(super) fn undeclared(&self, name: &Name) -> ModelError {
        let text = clip(&name.text);
        let locals = self.locals.iter().map(|local| &**local);
        let own = || {
            locals
                .clone()
                .chain(self.symbols.iter().map(|symbol| &*symbol.name.text))
        };
        let builtins = Builtin::ALL
            .iter()
            .map(|builtin| builtin.name())
            .chain(["sum", "prod", "len"]);
        let split = text.char_indices().skip(1).map(|(at, _)| text.split_at(at));
        let known = |part: &str| self.find(part).is_some();
        let help = if self.anywhere.contains(&name.text) {
            "a statement can use only what is declared above it".into()
        } else if builtins.clone().any(|builtin| builtin == text) {
            format!("a function needs its argument in round brackets: `{text}(x)`")
        } else if let Some(help) = foreign_name(&text) {
            help.into()
        } else if let Some((family, index)) = split.clone().find(|(head, tail)| {
            matches!(
                self.find(head),
                Some((Binding::Family(_) | Binding::Data(_), _))
            ) && (tail.trim_start_matches('_').parse::<u32>().is_ok()
                || known(tail.trim_start_matches('_')))
        }) {
            format!(
                "did you mean `{family}[{}]`?",
                index.trim_start_matches('_')
            )
        } else if let Some((left, right)) = split
            .clone()
            .find(|(left, right)| known(left) && known(right))
        {
            format!("did you mean `{left}*{right}`?")
        } else if let Some(similar) = closest(&name.text, own().chain(builtins)) {
            format!("did you mean `{similar}`?")
        } else if ["i", "j"].contains(&&*text) {
            format!("end the statement with `for {text} in 1..n`")
        } else {
            format!(
                "declare it above, for example with `var {text} in [-10, 10]` or `const {text} = 1`"
            )
        };
        name.span
            .error(format!("`{text}` is not declared"))
            .with_help(help)
    }
}
