// Allocates 1001 bytes through the standard library's inlined code.
#[inline(never)]
fn load() -> Vec<u8> {
    Vec::with_capacity(std::hint::black_box(1001)) /* in load */
}

fn main() {
    std::hint::black_box(load());
}
