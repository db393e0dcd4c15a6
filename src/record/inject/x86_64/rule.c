/* Asking libunwind about one frame.
 *
 * To learn a rule, libunwind steps on made-up registers, and each word that it loads through them
 * is that word's own address with a mark. The results then spell out how they were computed. */
#include "record/inject/x86_64/rule.h"

#include "record/inject/libunwind.h"
#include "record/inject/tables.h"

#include <string.h>

/* No real address has these bits. They are odd, so that a rule which rounds them stands out. */
#define MADE_UP (UINT64_C(1) << 62)
#define LOADED (UINT64_C(1) << 61)
#define MADE_UP_SP (MADE_UP | UINT64_C(1) << 40 | 1)
#define MADE_UP_BP (MADE_UP | UINT64_C(1) << 50 | 1)

struct question {
    struct search search;
    struct frame frame;
    struct readable *readable; /* NULL if the registers are made up */
    struct frame *caller;
    bool is_answered;
};

static int access_mem(unw_addr_space_t space, unw_word_t address, unw_word_t *word, int writes,
                      void *argument)
{
    struct question *question = argument;
    struct readable elsewhere = {0};

    (void)space;
    if (writes)
        return -UNW_EINVAL;
    if (tables_read(&question->search, address, word))
        return 0;
    if (!question->readable && address & MADE_UP) {
        *word = address & LOADED ? MADE_UP | LOADED : address | LOADED;
        return 0;
    }
    return read_checked(question->readable ? question->readable : &elsewhere, address, word)
               ? 0
               : -UNW_EINVAL;
}

static int access_reg(unw_addr_space_t space, unw_regnum_t number, unw_word_t *word, int writes,
                      void *argument)
{
    const struct frame *frame = &((struct question *)argument)->frame;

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

static void answer(void *state, ucontext_t *registers)
{
    struct question *question = state;
    struct frame *caller = question->caller;
    unw_cursor_t cursor;

    (void)registers;
    question->is_answered = unwind.init_remote(&cursor, unwind.space, question) == 0 &&
                            unwind.step(&cursor) > 0 && question->search.has_table &&
                            unwind.get_reg(&cursor, UNW_X86_64_RIP, &caller->ip) == 0 &&
                            unwind.get_reg(&cursor, UNW_X86_64_RSP, &caller->sp) == 0 &&
                            unwind.get_reg(&cursor, UNW_X86_64_RBP, &caller->bp) == 0;
}

static bool ask(struct question *question, struct frame *caller)
{
    question->caller = caller;
    libunwind_run(answer, question);
    return question->is_answered && caller->ip;
}

static bool fits(uintptr_t offset, uintptr_t limit)
{
    return offset && offset < limit && offset % WORD == 0;
}

static uint32_t rule_from_answer(const struct frame *caller)
{
    uintptr_t cfa = caller->sp;
    uintptr_t bp_offset = caller->bp == MADE_UP_BP ? 0 : cfa - (caller->bp ^ LOADED);
    uintptr_t below_bp = MADE_UP_BP - (cfa ^ LOADED);

    if (fits(below_bp, RULE_OFFSET_LIMIT) && caller->bp == (MADE_UP_BP | LOADED))
        return rule_make(RULE_REALIGNED, below_bp, 0);
    if (caller->ip != ((cfa - WORD) | LOADED) ||
        (caller->bp != MADE_UP_BP && !fits(bp_offset, RULE_BP_LIMIT)))
        return RULE_COMPLEX;
    if (fits(cfa - MADE_UP_SP, RULE_OFFSET_LIMIT))
        return rule_make(RULE_FROM_SP, cfa - MADE_UP_SP, bp_offset);
    if (fits(cfa - MADE_UP_BP, RULE_OFFSET_LIMIT))
        return rule_make(RULE_FROM_BP, cfa - MADE_UP_BP, bp_offset);
    return RULE_COMPLEX;
}

uint32_t rule_learn(uintptr_t ip)
{
    struct question question = {.frame = {.ip = ip, .sp = MADE_UP_SP, .bp = MADE_UP_BP}};
    struct frame caller = {0};

    return ask(&question, &caller) ? rule_from_answer(&caller) : RULE_END;
}

/* Whether the code is "mov $SYS_rt_sigreturn, %rax; syscall", to which signal handlers return. */
static bool is_signal_return(const struct question *question)
{
    static const uint8_t code[] = {0x48, 0xc7, 0xc0, SYS_rt_sigreturn, 0, 0, 0, 0x0f, 0x05};

    return span_holds(question->search.module, question->frame.ip + sizeof code) &&
           !memcmp((const void *)question->frame.ip, code, sizeof code);
}

bool step_with_libunwind(struct frame *frame, struct readable *readable)
{
    struct question question = {.frame = *frame, .readable = readable};

    if (!ask(&question, frame))
        return false;
    /* A signal stops its frame before an instruction. Every other frame's address is past one. */
    frame->ip += is_signal_return(&question);
    return true;
}
