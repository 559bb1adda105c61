//! Sums, differences and products in line, where `hints` expects an inexact complex number.

use cranelift_codegen::ir::condcodes::FloatCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use pronk_runtime::{Header, Kind};

use super::emitter::{Emitter, Memory};
use super::lowering::Lowering;
use super::objects::Field;
use crate::cps::{Hint, Operation, Primitive};

const COMPLEX: Header = Header::new(Kind::Complex, 2);

/// The doubles of a number.
#[derive(Clone, Copy)]
struct Parts {
    real: Value,
    /// A real number has no imaginary part to take part, as in the runtime.
    imaginary: Option<Value>,
}

impl Lowering<'_> {
    /// The result for operands that are as expected, of which one is complex.
    pub(super) fn complex_arithmetic(&mut self, operation: &Operation, otherwise: Block) -> Value {
        let left = self.parts(operation, 0, otherwise);
        let right = self.parts(operation, 1, otherwise);
        let emitter = &mut self.emitter;
        let [real, imaginary] = match operation.primitive {
            Primitive::Multiply => emitter.complex_product(left, right),
            primitive => emitter.complex_sum(primitive, left, right),
        };
        if operation.primitive == Primitive::Multiply {
            // A product may overflow on the way to a result that fits, which the runtime finds.
            emitter.require_finite_sum(real, imaginary, otherwise);
        }
        let flonums = [emitter.flonum(real), emitter.flonum(imaginary)];
        emitter.object(COMPLEX, Memory::Fixed, &flonums)
    }

    fn parts(&mut self, operation: &Operation, index: usize, otherwise: Block) -> Parts {
        let operand = self.atom(operation.operands[index]);
        let emitter = &mut self.emitter;
        if self.program.hint(operation, index) != Hint::Complex {
            return Parts { real: emitter.nearest_double(operand, otherwise), imaginary: None };
        }
        emitter.require_header(operand, COMPLEX, otherwise);
        let mut part = |index: u32| {
            let flonum = emitter.field(operand, Field::fixed(index));
            emitter.double(flonum, Some(otherwise))
        };
        Parts { real: part(0), imaginary: Some(part(1)) }
    }
}

impl Emitter<'_> {
    /// Goes to the block if either double is infinite or NaN, or their sum is. One test serves.
    fn require_finite_sum(&mut self, first: Value, second: Value, otherwise: Block) {
        let sum = self.builder.ins().fadd(first, second);
        let zero_or_nan = self.builder.ins().fsub(sum, sum);
        let is_finite = self.builder.ins().fcmp(FloatCC::Ordered, zero_or_nan, zero_or_nan);
        self.require(is_finite, otherwise);
    }

    /// The real and imaginary parts of a sum or a difference.
    fn complex_sum(&mut self, primitive: Primitive, left: Parts, right: Parts) -> [Value; 2] {
        let each = primitive.on_doubles().expect("it is a sum or a difference");
        let real = self.on_doubles(each, &[left.real, right.real]);
        let imaginary = match (left.imaginary, right.imaginary) {
            (Some(left), Some(right)) => self.on_doubles(each, &[left, right]),
            (None, Some(right)) if primitive == Primitive::Subtract => {
                self.builder.ins().fneg(right)
            }
            (Some(only), None) | (None, Some(only)) => only,
            (None, None) => unreachable!("one operand is complex"),
        };
        [real, imaginary]
    }

    /// (a + bi)(c + di) = (ac − bd) + (ad + bc)i.
    fn complex_product(&mut self, left: Parts, right: Parts) -> [Value; 2] {
        let (a, c) = (left.real, right.real);
        let ac = self.builder.ins().fmul(a, c);
        match (left.imaginary, right.imaginary) {
            (Some(b), Some(d)) => {
                let bd = self.builder.ins().fmul(b, d);
                let ad = self.builder.ins().fmul(a, d);
                let bc = self.builder.ins().fmul(b, c);
                [self.builder.ins().fsub(ac, bd), self.builder.ins().fadd(ad, bc)]
            }
            (Some(b), None) => [ac, self.builder.ins().fmul(b, c)],
            (None, Some(d)) => [ac, self.builder.ins().fmul(d, a)],
            (None, None) => unreachable!("one operand is complex"),
        }
    }
}
