/* Built without unwind tables. It refers to no address, so a copy of it runs anywhere. */
__attribute__((section("bare_code"))) void bare(void (*callee)(void))
{
    callee();
}
