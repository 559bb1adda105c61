//! Looking ahead in a file whose forms are compiled one at a time.
//!
//! A procedure may call another that is defined further on, even if that one has the name of an
//! import. So the variables by which the file will hide imports are made before its first form is
//! compiled. Each stands for the import until its definition runs.

use rustc_hash::FxHashSet;

use crate::scheme::expand::{Expander, Findings, Mention};
use crate::scheme::syntax::{Arena, Binding, Expansion, Keyword, Origin, Syntax};

/// Prepares the current module for a file that is given to `load`.
pub fn foresee_loaded_file(expander: &mut Expander, forms: &[Syntax]) {
    let may_assign_imports =
        expander.scopes().kind(expander.scopes().module()).may_assign_imports();
    let mut pending = forms.to_vec();
    while let Some(form) = pending.pop() {
        let is_definition = match expander.keyword_of(form) {
            Some(Keyword::Define) => true,
            Some(Keyword::Set) if may_assign_imports => false,
            Some(Keyword::Begin) => {
                pending.extend(expander.syntax().elements(form));
                continue;
            }
            _ => continue,
        };
        let Some(mention) = subject(expander.syntax(), form) else { continue };
        let Some(import) = expander.import_named(mention.name) else { continue };
        // Earlier forms keep a macro, unless it is one that the file's author never asked for.
        let is_variable =
            matches!(expander.resolve(mention.name.into()), Some(Binding::Variable(_)));
        if is_variable || (is_definition && import.origin == Origin::Extension) {
            expander.foresee_variable(mention);
        }
    }
}

/// Prepares the current module for a program, of which a trial expansion has made findings.
pub fn foresee_program(
    expander: &mut Expander,
    forms: &[Syntax],
    findings: &Findings,
) -> Expansion<()> {
    for &mention in findings.hidden_imports.iter().chain(&findings.assigned_imports) {
        expander.foresee_variable(mention);
    }
    // As in any program, a procedure may use a macro that is defined further on.
    let mut defined = FxHashSet::default();
    for &form in forms {
        let keyword = expander.keyword_of(form);
        if let Some(Keyword::Define | Keyword::DefineSyntax) = keyword
            && let Some(Mention { name, .. }) = subject(expander.syntax(), form)
            && defined.insert(name)
            && keyword == Some(Keyword::DefineSyntax)
            && expander.resolve(name.into()).is_none()
            && let Some([_, _, transformer]) = expander.syntax().tuple(form)
            && expander.keyword_of(transformer) == Some(Keyword::SyntaxRules)
        {
            expander.top_level(&[form])?;
        }
    }
    Ok(())
}

/// The name that a definition or an assignment is about.
fn subject(arena: &Arena, form: Syntax) -> Option<Mention> {
    let first_operand = arena.car(arena.cdr(form)?)?;
    let binder = arena.car(first_operand).unwrap_or(first_operand);
    Some(Mention { name: arena.symbol(arena.identifier(binder)?), span: arena.span(binder) })
}
