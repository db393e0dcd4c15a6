/* Asking libunwind about one frame, through the interface that it has for other processes. With the
 * recorder's own accessors it never calls dl_iterate_phdr, whose lock the program may be holding.
 *
 * To learn a rule, libunwind steps on made-up registers, and each word that it loads through them
 * is that word's own address with a mark. The results then spell out how they were computed. */
#include "record/inject/x86_64/rule.h"

#include "record/inject/libunwind.h"
#include "record/inject/readable.h"

#include <dlfcn.h>
#include <libunwind.h>
#include <string.h>

/* No real address has these bits. They are odd, so that a rule which rounds them stands out. */
#define MADE_UP (UINT64_C(1) << 62)
#define LOADED (UINT64_C(1) << 61)
#define MADE_UP_SP (MADE_UP | UINT64_C(1) << 40 | 1)
#define MADE_UP_BP (MADE_UP | UINT64_C(1) << 50 | 1)

#define search_unwind_table UNW_OBJ(dwarf_search_unwind_table)

struct question {
    struct frame frame;
    struct span *readable; /* NULL if the registers are made up */
    struct span module;
    bool has_table;
};

/* The start of .eh_frame_hdr, in the one encoding that linkers write. */
struct table_header {
    uint8_t version, pointer_encoding, count_encoding, entry_encoding;
    int32_t eh_frame;
    uint32_t count;
};

enum { DW_UDATA4 = 0x03, DW_SDATA4 = 0x0b, DW_DATAREL = 0x30, TABLE_ENTRY_BYTES = 8 };

static struct {
    __typeof__(unw_init_remote) *init_remote;
    __typeof__(unw_step) *step;
    __typeof__(unw_get_reg) *get_reg;
    int (*search_table)(unw_addr_space_t, unw_word_t, unw_dyn_info_t *, unw_proc_info_t *, int,
                        void *);
    unw_addr_space_t space;
} unwind;

const char libunwind_file[] = "libunwind-x86_64.so.8";

static bool is_searchable(const struct table_header *header)
{
    return header && header->version == 1 && (header->pointer_encoding & 7) == DW_UDATA4 &&
           header->count_encoding == DW_UDATA4 && header->count &&
           header->entry_encoding == (DW_DATAREL | DW_SDATA4);
}

static int find_proc_info(unw_addr_space_t space, unw_word_t ip, unw_proc_info_t *info,
                          int needs_unwind_info, void *argument)
{
    struct question *question = argument;
    unw_dyn_info_t table = {.format = UNW_INFO_FORMAT_REMOTE_TABLE};
    const struct table_header *header;
    struct dl_find_object module;
    int result;

    /* Any error but UNW_ENOINFO, at which libunwind would begin to guess. */
    if (_dl_find_object((void *)ip, &module) != 0 || !is_searchable(module.dlfo_eh_frame))
        return -UNW_EINVALIDIP;
    header = module.dlfo_eh_frame;
    table.start_ip = question->module.start = (uintptr_t)module.dlfo_map_start;
    table.end_ip = question->module.end = (uintptr_t)module.dlfo_map_end;
    table.u.rti.segbase = (uintptr_t)header;
    table.u.rti.table_data = (uintptr_t)(header + 1);
    table.u.rti.table_len = (size_t)header->count * TABLE_ENTRY_BYTES / sizeof(unw_word_t);
    result = unwind.search_table(space, ip, &table, info, needs_unwind_info, argument);
    question->has_table = result >= 0;
    return question->has_table ? result : -UNW_EINVALIDIP;
}

static void put_unwind_info(unw_addr_space_t space, unw_proc_info_t *info, void *argument)
{
    /* libunwind frees what its own table search returned. */
    (void)space, (void)info, (void)argument;
}

static int get_dyn_info_list_addr(unw_addr_space_t space, unw_word_t *address, void *argument)
{
    (void)space, (void)address, (void)argument;
    return -UNW_ENOINFO;
}

static int access_mem(unw_addr_space_t space, unw_word_t address, unw_word_t *word, int writes,
                      void *argument)
{
    struct question *question = argument;
    struct span elsewhere = {0};

    (void)space;
    if (writes)
        return -UNW_EINVAL;
    if (span_holds(question->module, address & -(uintptr_t)WORD)) {
        memcpy(word, (const void *)address, sizeof *word);
        return 0;
    }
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

bool libunwind_bind(void *library)
{
    unw_accessors_t accessors = {.find_proc_info = find_proc_info,
                                 .put_unwind_info = put_unwind_info,
                                 .get_dyn_info_list_addr = get_dyn_info_list_addr,
                                 .access_mem = access_mem,
                                 .access_reg = access_reg};
    __typeof__(unw_create_addr_space) *create_space =
        dlsym(library, LIBUNWIND_SYMBOL(unw_create_addr_space));
    __typeof__(unw_set_caching_policy) *set_caching =
        dlsym(library, LIBUNWIND_SYMBOL(unw_set_caching_policy));

    unwind.init_remote = dlsym(library, LIBUNWIND_SYMBOL(unw_init_remote));
    unwind.step = dlsym(library, LIBUNWIND_SYMBOL(unw_step));
    unwind.get_reg = dlsym(library, LIBUNWIND_SYMBOL(unw_get_reg));
    unwind.search_table = dlsym(library, LIBUNWIND_SYMBOL(search_unwind_table));
    if (!create_space || !set_caching || !unwind.init_remote || !unwind.step || !unwind.get_reg ||
        !unwind.search_table)
        return false;
    unwind.space = create_space(&accessors, 0);
    return unwind.space && set_caching(unwind.space, UNW_CACHE_NONE) == 0;
}

static bool ask(struct question *question, struct frame *caller)
{
    unw_cursor_t cursor;
    bool answered;

    libunwind_enter();
    answered = unwind.init_remote(&cursor, unwind.space, question) == 0 &&
               unwind.step(&cursor) > 0 && question->has_table &&
               unwind.get_reg(&cursor, UNW_X86_64_RIP, &caller->ip) == 0 &&
               unwind.get_reg(&cursor, UNW_X86_64_RSP, &caller->sp) == 0 &&
               unwind.get_reg(&cursor, UNW_X86_64_RBP, &caller->bp) == 0;
    libunwind_leave();
    return answered && caller->ip;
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
    struct frame caller;

    return ask(&question, &caller) ? rule_from_answer(&caller) : RULE_END;
}

/* Whether the code is "mov $SYS_rt_sigreturn, %rax; syscall", to which signal handlers return. */
static bool is_signal_return(const struct question *question)
{
    static const uint8_t code[] = {0x48, 0xc7, 0xc0, SYS_rt_sigreturn, 0, 0, 0, 0x0f, 0x05};

    return span_holds(question->module, question->frame.ip + sizeof code) &&
           !memcmp((const void *)question->frame.ip, code, sizeof code);
}

bool step_with_libunwind(struct frame *frame, struct span *readable)
{
    struct question question = {.frame = *frame, .readable = readable};

    if (!ask(&question, frame))
        return false;
    /* A signal stops its frame before an instruction. Every other frame's address is past one. */
    frame->ip += is_signal_return(&question);
    return true;
}
