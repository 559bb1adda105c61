//! A field of animals. Rust owns their state and keeps them inside the fence; a script steers them.

use pronk::{Instance, ObjectType, Options, Program, Result, Value};

/// How far the fence is from the middle of the field.
const HALF_WIDTH: f64 = 30.0;
const HALF_HEIGHT: f64 = 10.0;

#[derive(Clone, Copy, PartialEq, Debug)]
pub struct Animal {
    pub x: f64,
    pub y: f64,
}

impl ObjectType for Animal {}

impl Animal {
    fn move_by(&mut self, across: f64, down: f64) -> Result<()> {
        if across.is_nan() || down.is_nan() {
            return Err(pronk::Error::new("a step must be a number"));
        }
        self.x = (self.x + across).clamp(-HALF_WIDTH, HALF_WIDTH);
        self.y = (self.y + down).clamp(-HALF_HEIGHT, HALF_HEIGHT);
        Ok(())
    }
}

pub struct World {
    instance: Instance,
    /// Each holds an `Animal`, which lives in the instance for as long as anything leads to it.
    dog: Value,
    flock: Vec<Value>,
    tick: i64,
}

impl World {
    pub fn new(name: &str, script: &str, flock: &[Animal]) -> Result<World> {
        let program = Program::from_scheme(name, script)?;
        let mut instance = Instance::new(&program, &Options::new().heap_limit(64 << 20))?;
        instance.function("animal-x", |animal: &Animal| animal.x)?;
        instance.function("animal-y", |animal: &Animal| animal.y)?;
        instance.function("move!", Animal::move_by)?;
        instance.run()?;

        let mut heap = instance.heap();
        let dog = heap.object(Animal { x: HALF_WIDTH, y: 0.0 })?;
        let flock = flock.iter().map(|&sheep| heap.object(sheep)).collect::<Result<_>>()?;
        Ok(World { instance, dog, flock, tick: 0 })
    }

    /// Replaces the script's definitions, and leaves the animals where they are. If the new text
    /// is rejected, the old one stays in force.
    pub fn reload(&mut self, name: &str, script: &str) -> Result<()> {
        self.instance.eval(name, script).map(drop)
    }

    pub fn step(&mut self) -> Result<()> {
        self.tick += 1;
        // These are looked up at every tick, since a reload may have replaced them.
        let update_dog: Value = self.instance.global("update-dog")?;
        let update_sheep: Value = self.instance.global("update-sheep")?;
        self.instance.invoke::<()>(&update_dog, (&self.dog, self.tick))?;
        for sheep in &self.flock {
            self.instance.invoke::<()>(&update_sheep, (sheep, &self.dog))?;
        }
        Ok(())
    }

    pub fn flock(&mut self) -> Result<Vec<Animal>> {
        let mut heap = self.instance.heap();
        self.flock.iter().map(|sheep| Ok(*heap.borrow::<Animal>(sheep)?)).collect()
    }

    /// The field as lines of text.
    pub fn draw(&mut self) -> Result<String> {
        let mut rows = vec![vec!['.'; 2 * HALF_WIDTH as usize + 1]; 2 * HALF_HEIGHT as usize + 1];
        let mut mark = |Animal { x, y }, letter| {
            rows[(y + HALF_HEIGHT).round() as usize][(x + HALF_WIDTH).round() as usize] = letter;
        };
        for sheep in self.flock()? {
            mark(sheep, 'o');
        }
        mark(*self.instance.heap().borrow::<Animal>(&self.dog)?, 'D');
        Ok(rows.into_iter().flat_map(|row| row.into_iter().chain(['\n'])).collect())
    }
}
