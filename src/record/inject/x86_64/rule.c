/* Derives unwind rules from libunwind, and has it step the frames that no rule can describe.
 *
 * To derive a rule, libunwind steps on symbolic registers, and each word that it loads through them
 * is that word's own address with a mark. The results then spell out how they were computed. */
#include "record/inject/x86_64/rule.h"

#include "record/inject/libunwind.h"
#include "record/inject/tables.h"

#include <string.h>

/* No real address has these bits. They are odd, so that a rule which rounds them stands out. */
#define SYMBOLIC (UINT64_C(1) << 62)
#define LOADED (UINT64_C(1) << 61)
#define SYMBOLIC_SP (SYMBOLIC | UINT64_C(1) << 40 | 1)
#define SYMBOLIC_BP (SYMBOLIC | UINT64_C(1) << 50 | 1)

struct query {
    struct search search;
    struct frame frame;
    struct readable *readable; /* NULL if the registers are symbolic */
    struct frame *caller;
    bool succeeded;
};

static int access_mem(unw_addr_space_t space, unw_word_t address, unw_word_t *word, int writes,
                      void *argument)
{
    struct query *query = argument;
    struct readable elsewhere = {0};

    (void)space;
    if (writes)
        return -UNW_EINVAL;
    if (tables_read(&query->search, address, word))
        return 0;
    if (!query->readable && address & SYMBOLIC) {
        *word = address & LOADED ? SYMBOLIC | LOADED : address | LOADED;
        return 0;
    }
    return read_checked(query->readable ? query->readable : &elsewhere, address, word)
               ? 0
               : -UNW_EINVAL;
}

static int access_reg(unw_addr_space_t space, unw_regnum_t number, unw_word_t *word, int writes,
                      void *argument)
{
    const struct frame *frame = &((struct query *)argument)->frame;

    (void)space;
    if (writes)
        return -UNW_EREADONLYREG;
    /* libunwind takes the first address as exact, and a return address is past its call. */
    if (number == UNW_X86_64_RIP)
        *word = frame->ip - 1;
    else if (number == UNW_X86_64_RSP)
        *word = frame->sp;
    else if (number == UNW_X86_64_RBP)
        *word = frame->bp;
    else
        return -UNW_EBADREG;
    return 0;
}

bool stacks_bind_libunwind(void *library)
{
    unw_accessors_t accessors = {.access_mem = access_mem, .access_reg = access_reg};

    return tables_bind(library, accessors, UNW_CACHE_NONE);
}

static void run_query(void *state, ucontext_t *registers)
{
    struct query *query = state;
    struct frame *caller = query->caller;
    unw_cursor_t cursor;

    (void)registers;
    query->succeeded = unwind.init_remote(&cursor, unwind.space, query) == 0 &&
                       unwind.step(&cursor) > 0 && query->search.has_table &&
                       unwind.get_reg(&cursor, UNW_X86_64_RIP, &caller->ip) == 0 &&
                       unwind.get_reg(&cursor, UNW_X86_64_RSP, &caller->sp) == 0 &&
                       unwind.get_reg(&cursor, UNW_X86_64_RBP, &caller->bp) == 0;
}

static bool query_caller(struct query *query, struct frame *caller)
{
    query->caller = caller;
    libunwind_run(run_query, query);
    return query->succeeded && caller->ip;
}

static bool fits(uintptr_t offset, uintptr_t limit)
{
    return offset && offset < limit && offset % WORD == 0;
}

static uint32_t rule_from_caller(const struct frame *caller)
{
    uintptr_t cfa = caller->sp;
    uintptr_t bp_offset = caller->bp == SYMBOLIC_BP ? 0 : cfa - (caller->bp ^ LOADED);
    uintptr_t below_bp = SYMBOLIC_BP - (cfa ^ LOADED);

    if (fits(below_bp, RULE_OFFSET_LIMIT) && caller->bp == (SYMBOLIC_BP | LOADED))
        return rule_make(RULE_REALIGNED, below_bp, 0);
    if (caller->ip != ((cfa - WORD) | LOADED) ||
        (caller->bp != SYMBOLIC_BP && !fits(bp_offset, RULE_BP_LIMIT)))
        return RULE_COMPLEX;
    if (fits(cfa - SYMBOLIC_SP, RULE_OFFSET_LIMIT))
        return rule_make(RULE_FROM_SP, cfa - SYMBOLIC_SP, bp_offset);
    if (fits(cfa - SYMBOLIC_BP, RULE_OFFSET_LIMIT))
        return rule_make(RULE_FROM_BP, cfa - SYMBOLIC_BP, bp_offset);
    return RULE_COMPLEX;
}

uint32_t rule_derive(uintptr_t ip)
{
    struct query query = {.frame = {.ip = ip, .sp = SYMBOLIC_SP, .bp = SYMBOLIC_BP}};
    struct frame caller = {0};

    return query_caller(&query, &caller) ? rule_from_caller(&caller) : RULE_END;
}

/* Whether the code is "mov $SYS_rt_sigreturn, %rax; syscall", to which signal handlers return. */
static bool is_signal_return(const struct query *query)
{
    static const uint8_t code[] = {0x48, 0xc7, 0xc0, SYS_rt_sigreturn, 0, 0, 0, 0x0f, 0x05};

    return span_holds(query->search.module, query->frame.ip + sizeof code) &&
           !memcmp((const void *)query->frame.ip, code, sizeof code);
}

bool step_with_libunwind(struct frame *frame, struct readable *readable)
{
    struct query query = {.frame = *frame, .readable = readable};

    if (!query_caller(&query, frame))
        return false;
    /* A signal stops its frame before an instruction. Every other frame's address is past one. */
    frame->ip += is_signal_return(&query);
    return true;
}
