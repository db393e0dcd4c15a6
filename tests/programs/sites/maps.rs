// Fills two of the standard library's hash maps, each in a function of its own.
use std::collections::HashMap;

#[inline(never)]
fn squares() -> HashMap<u64, u64> {
    (0..100_000).map(|i| (i, i * i)).collect()
}

#[inline(never)]
fn parities() -> HashMap<u32, bool> {
    let mut map = HashMap::new();
    for i in 0..10_000 {
        map.insert(i, i % 2 == 0);
    }
    map
}

fn main() {
    let maps = (parities(), squares());
    println!("{}", maps.0.len() + maps.1.len());
}
