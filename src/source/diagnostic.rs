//! Errors and warnings about a program, and how they are shown.

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Renderer, Snippet};

use super::files::{Sources, Span};

/// Whether a diagnostic stops the compilation.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Severity {
    /// The program is rejected.
    Error,
    /// The program runs, but probably not as meant.
    Warning,
    /// The user has stopped the compilation.
    Interrupt,
}

/// A message about a program.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    /// Whether it stops the compilation.
    pub severity: Severity,
    /// What is wrong.
    pub message: String,
    /// Where.
    pub span: Option<Span>,
    /// Other places that explain it, each with what is there.
    pub related: Vec<(Span, String)>,
    /// What to do about it.
    pub help: Vec<String>,
    /// If code that the compiler ran has failed, the runtime's drawing of where.
    pub backtrace: String,
}

impl Diagnostic {
    /// An error at a place.
    pub fn error(span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic { span: Some(span), ..Diagnostic::unplaced(message) }
    }

    /// A warning at a place.
    pub fn warning(span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic { severity: Severity::Warning, ..Diagnostic::error(span, message) }
    }

    /// An error that is not about any one place.
    pub fn unplaced(message: impl Into<String>) -> Diagnostic {
        Diagnostic {
            severity: Severity::Error,
            message: message.into(),
            span: None,
            related: Vec::new(),
            help: Vec::new(),
            backtrace: String::new(),
        }
    }

    /// Adds another place that explains the message.
    pub fn with_related(mut self, span: Span, label: impl Into<String>) -> Diagnostic {
        self.related.push((span, label.into()));
        self
    }

    /// Adds advice.
    pub fn with_help(mut self, help: impl Into<String>) -> Diagnostic {
        self.help.push(help.into());
        self
    }

    /// The message with its source lines, in colour if `styled`. It ends without a newline.
    pub fn render(&self, sources: &Sources, styled: bool) -> String {
        let level = match self.severity {
            Severity::Error | Severity::Interrupt => Level::ERROR,
            Severity::Warning => Level::WARNING,
        };
        let mut report = Group::with_title(level.primary_title(&self.message));
        if let Some(span) = self.span.filter(|&span| span != Span::NOWHERE) {
            report = report.element(snippet(sources, span, AnnotationKind::Primary, None));
        }
        for (span, label) in self.related.iter().filter(|(span, _)| *span != Span::NOWHERE) {
            report = report.element(snippet(sources, *span, AnnotationKind::Context, Some(label)));
        }
        for help in &self.help {
            report = report.element(Level::HELP.message(help));
        }
        let renderer = if styled { Renderer::styled() } else { Renderer::plain() };
        let message = renderer.render(&[report]);
        if self.backtrace.is_empty() { message } else { format!("{message}\n{}", self.backtrace) }
    }

    /// Whether the user has stopped the compilation.
    pub fn is_interrupt(&self) -> bool {
        self.severity == Severity::Interrupt
    }
}

/// The line that a span starts on, with the span marked.
fn snippet<'a>(
    sources: &'a Sources,
    span: Span,
    kind: AnnotationKind,
    label: Option<&'a str>,
) -> Snippet<'a, Annotation<'a>> {
    let file = sources.file(span.file);
    let mark = kind.span(first_line(&file.text, span)).label(label);
    Snippet::source(&*file.text).path(&*file.name).annotation(mark)
}

/// The part of a span on its first line: the rest of a long form would only bury the message.
fn first_line(text: &str, span: Span) -> std::ops::Range<usize> {
    let start = text.floor_char_boundary(span.start as usize);
    let end = text.floor_char_boundary(span.end as usize).max(start);
    start..text[start..end].find(['\r', '\n']).map_or(end, |length| start + length)
}
