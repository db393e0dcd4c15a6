/* While it calls `callee`, its table says that its frame is at `false_frame`. The table finds the
 * frame by the frame pointer, which the function in between has saved. */
static void swap_frame_pointer(void (*callee)(void), void *false_frame)
{
    void *volatile *saved = __builtin_frame_address(0);
    void *true_frame = *saved;

    *saved = false_frame;
    callee();
    *saved = true_frame;
}

void liar(void (*callee)(void), void *false_frame)
{
    swap_frame_pointer(callee, false_frame);
}
