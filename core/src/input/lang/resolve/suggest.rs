//! Errors for names that cannot be resolved, with the likeliest cure.

use super::Resolver;
use crate::input::lang::functions;
use crate::input::lang::hints::foreign_name;
use crate::input::lang::tree::{Binding, Expr, Fold, Name};
use crate::input::message::{ModelError, clip, closest};

pub(super) fn two_meanings(call: &Expr, name: &str) -> ModelError {
    let message = format!("this could be the built-in `{name}` or the model's own");
    let help = format!("give your `{name}` another name");
    call.span.error(message).with_help(help)
}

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
        name.error(format!("`{name}` is not an unknown"))
            .with_help(help)
    }

    pub(super) fn uncallable(&self, name: &Name) -> ModelError {
        let text = clip(&name.text);
        let help = match self.find(&name.text) {
            _ if text == "len" => return name.error("`len` takes the name of one list"),
            _ if Fold::ALL.iter().any(|fold| fold.name() == text) => {
                let error = name.error(format!("`{text}` needs a `for` clause"));
                return error.with_help(format!("write `{text}(y[i] for i in 1..len(y))`"));
            }
            None => return self.not_declared(name, || self.advice_on_function(&text)),
            Some((Binding::Data(_) | Binding::Family(_), _)) => {
                format!("index a list with square brackets: `{text}[i]`")
            }
            Some(_) => format!("a product needs a `*`: write `{text}*(...)`"),
        };
        name.error(format!("`{text}` is not a function"))
            .with_help(help)
    }

    pub(super) fn undeclared(&self, name: &Name) -> ModelError {
        self.not_declared(name, || self.advice_on_value(&clip(&name.text)))
    }

    fn not_declared(&self, name: &Name, advice: impl FnOnce() -> String) -> ModelError {
        let help = if self.anywhere.contains(&name.text) {
            "a statement can use only what is declared above it".into()
        } else {
            advice()
        };
        name.error(format!("`{name}` is not declared"))
            .with_help(help)
    }

    /// The names in scope, the innermost first.
    fn names(&self) -> impl Iterator<Item = &str> {
        let locals = self.locals.iter().map(|local| &**local);
        locals.chain(self.symbols.iter().map(|symbol| &*symbol.name.text))
    }

    fn advice_on_function(&self, text: &str) -> String {
        // A list may be what was meant too, with the wrong brackets.
        let takes_brackets = |name: &&str| self.is_function(name) || self.is_list(name);
        let own = || closest(text, self.names().filter(takes_brackets));
        let is_value = |name| self.find(name).is_some() && !takes_brackets(&name);
        let mut split = text.char_indices().skip(1).map(|(at, _)| text.split_at(at));
        if let Some(help) = functions::foreign(text) {
            help
        } else if let Some((left, right)) =
            split.find(|(left, right)| is_value(left) && self.is_function(right))
        {
            format!("did you mean `{left}*{right}`?")
        } else if let Some(similar) = own().or_else(|| functions::misspelt(text)) {
            format!("did you mean `{similar}`?")
        } else {
            functions::unknown(text)
        }
    }

    fn advice_on_value(&self, text: &str) -> String {
        let split = text.char_indices().skip(1).map(|(at, _)| text.split_at(at));
        let known = |part: &str| self.find(part).is_some();
        if functions::built_in().any(|builtin| builtin == text) {
            functions::needs_brackets(text)
        } else if let Some(help) = foreign_name(text) {
            help.into()
        } else if let Some((family, index)) = split.clone().find(|(head, tail)| {
            self.is_list(head)
                && (tail.trim_start_matches('_').parse::<u32>().is_ok()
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
        } else if let Some(similar) = closest(text, self.names()) {
            format!("did you mean `{similar}`?")
        } else if ["i", "j"].contains(&text) {
            format!("end the statement with `for {text} in 1..n`; the imaginary unit is `1j`")
        } else {
            format!(
                "declare it above, for example with `var {text} in [-10, 10]` or `const {text} = 1`"
            )
        }
    }
}
