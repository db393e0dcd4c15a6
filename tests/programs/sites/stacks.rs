// Leaks two instances of one generic container, each from a function of its own.
struct Stack<T>(Vec<T>);

impl<T> Stack<T> {
    fn with_room(count: usize) -> Self {
        Stack(Vec::with_capacity(count))
    }
}

fn bytes() -> Stack<u8> {
    Stack::with_room(7001)
}

fn words() -> Stack<u64> {
    Stack::with_room(1001)
}

fn main() {
    std::mem::forget((bytes().0, words().0));
}
