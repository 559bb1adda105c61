//! The table of keywords that the expander itself knows, with how each is written.

use super::arena::Syntax;

/// A form that begins with a keyword.
#[derive(Clone, Copy)]
pub struct Special {
    pub keyword: Keyword,
    pub syntax: Syntax,
}

macro_rules! keywords {
    ($($keyword:ident $name:literal $usage:literal,)*) => {
        #[derive(Clone, Copy, PartialEq, Eq, Hash)]
        pub enum Keyword {
            $($keyword,)*
        }

        impl Keyword {
            pub const ALL: &[Keyword] = &[$(Keyword::$keyword),*];

            pub fn name(self) -> &'static str {
                match self {
                    $(Keyword::$keyword => $name,)*
                }
            }

            /// What follows the keyword in a form. Auxiliary keywords begin no form.
            pub fn usage(self) -> &'static str {
                match self {
                    $(Keyword::$keyword => $usage,)*
                }
            }
        }
    };
}

keywords! {
    Quote "quote" "datum",
    Quasiquote "quasiquote" "template",
    R6rsQuasiquote "r6rs:quasiquote" "template",
    Lambda "lambda" "(parameter ...) body ...",
    CaseLambda "case-lambda" "((parameter ...) body ...) ...",
    Set "set!" "variable expression",
    Begin "begin" "form ...",

    If "if" "test consequent [alternative]",
    Cond "cond" "(test expression ...) ... [(else expression ...)]",
    Case "case" "key ((datum ...) expression ...) ... [(else expression ...)]",
    Match "match" "expression (pattern body ...) ...",
    And "and" "test ...",
    Or "or" "test ...",
    When "when" "test expression ...",
    Unless "unless" "test expression ...",

    Let "let" "[name] ((variable value) ...) body ...",
    LetStar "let*" "((variable value) ...) body ...",
    Letrec "letrec" "((variable value) ...) body ...",
    LetrecStar "letrec*" "((variable value) ...) body ...",
    LetValues "let-values" "(((variable ...) expression) ...) body ...",
    LetStarValues "let*-values" "(((variable ...) expression) ...) body ...",
    Do "do" "((variable value [step]) ...) (test result ...) command ...",

    Define "define" "variable value) or (define (name parameter ...) body ...",
    DefineValues "define-values" "(variable ...) expression",
    DefineRecordType "define-record-type"
        "name (constructor field ...) predicate (field accessor [modifier]) ...",
    DefineSyntax "define-syntax" "keyword transformer",
    DefineSyntaxParameter "define-syntax-parameter" "keyword transformer",

    LetSyntax "let-syntax" "((keyword transformer) ...) body ...",
    LetrecSyntax "letrec-syntax" "((keyword transformer) ...) body ...",
    SplicingLetSyntax "r6rs:let-syntax" "((keyword transformer) ...) form ...",
    SplicingLetrecSyntax "r6rs:letrec-syntax" "((keyword transformer) ...) form ...",
    SyntaxParameterize "syntax-parameterize" "((keyword transformer) ...) body ...",
    IdentifierSyntax "identifier-syntax"
        "template) or (identifier-syntax (name template) ((set! name pattern) template)",
    SyntaxRules "syntax-rules" "[ellipsis] (literal ...) (pattern template) ...",
    SyntaxCase "syntax-case" "expression (literal ...) (pattern [fender] expression) ...",
    Template "syntax" "template",
    Quasisyntax "quasisyntax" "template",
    SyntaxError "syntax-error" "\"message\" form ...",

    RecordTypeDescriptor "record-type-descriptor" "name",
    RecordConstructorDescriptor "record-constructor-descriptor" "name",
    Fields "fields" "field ...",
    Parent "parent" "name",
    ParentRtd "parent-rtd" "descriptor constructor-descriptor",
    Protocol "protocol" "expression",
    Sealed "sealed" "boolean",
    Opaque "opaque" "boolean",
    Nongenerative "nongenerative" "[uid]",
    Mutable "mutable" "",
    Immutable "immutable" "",

    Import "import" "(library name) ...",
    DefineLibrary "define-library" "(library name) declaration ...",
    Include "include" "\"file\" ...",
    IncludeCi "include-ci" "\"file\" ...",
    CondExpand "cond-expand" "(requirement form ...) ...",

    Else "else" "",
    Arrow "=>" "",
    Unquote "unquote" "",
    UnquoteSplicing "unquote-splicing" "",
    Unsyntax "unsyntax" "",
    UnsyntaxSplicing "unsyntax-splicing" "",
    Ellipsis "..." "",
    Underscore "_" "",
    Slot "<>" "",
    RestSlot "<...>" "",
    Return "return" "",

    // The rest are for the standard library's own files.
    DefineInline "define-inline" "(name parameter ...) body ...",
    DefineRewritten "define-rewritten" "name procedure (pattern template) ...",
    DefineTailCalling "define-tail-calling" "(name parameter ...) body ...",
    Apply "%apply" "procedure argument ... list",
    Capture "%capture" "variable body ...",
    Resume "%resume" "continuation value",
    Clause "%effect-clause" "constructor effect (lambda (resume arguments) body ...)",
    SymbolAmong "%symbol-among" "name (symbol ...)",
    IfForMacros "%if-for-macros" "consequent alternative",
    Unspecified "%unspecified" "",
    Eof "%eof" "",
    Features "%features" "",
}
