use crate::grid_of_sheep;
use crate::world::{Animal, World};

const HERD: &str = include_str!("herd.scm");

/// The dog starts at (30, 0), and its first step is one of 1.5 towards the left.
#[test]
fn a_sheep_runs_from_the_dog_and_otherwise_drifts_to_the_middle() {
    let flock = [Animal { x: 25.0, y: 0.0 }, Animal { x: -20.0, y: 0.0 }];
    let mut world = World::new("herd.scm", HERD, &flock).unwrap();
    world.step().unwrap();
    let [near, far] = world.flock().unwrap()[..] else { panic!("there are two sheep") };
    assert!(((near.x - 25.0).hypot(near.y) - 0.8).abs() < 1e-9 && near.x < 25.0);
    assert!((far.x + 19.95).abs() < 1e-9 && far.y == 0.0);
}

#[test]
fn a_reload_changes_the_rules_and_keeps_the_animals() {
    let mut world = World::new("herd.scm", HERD, &grid_of_sheep()).unwrap();
    for _ in 0..20 {
        world.step().unwrap();
    }
    let before = world.flock().unwrap();
    let drifting = format!("{HERD} (define (update-sheep sheep dog) (move! sheep 0.0 100.0))");
    world.reload("herd.scm", &drifting).unwrap();
    assert!(world.reload("herd.scm", "(define (update-sheep sheep dog) (if))").is_err());
    world.step().unwrap();
    let at_fence: Vec<_> = before.iter().map(|sheep| Animal { y: 10.0, ..*sheep }).collect();
    assert_eq!(world.flock().unwrap(), at_fence);
    assert!(world.draw().unwrap().lines().last().unwrap().contains('o'));
}

#[test]
fn the_world_outlives_a_mistake_in_its_script() {
    let mut world = World::new("herd.scm", HERD, &grid_of_sheep()).unwrap();
    world.reload("slip.scm", "(define (approach! animal x y speed) (move! x y speed))").unwrap();
    let error = world.step().unwrap_err();
    assert_eq!(error.place().unwrap().file(), "slip.scm");
    world.reload("herd.scm", HERD).unwrap();
    world.step().unwrap();
}
