# allocrec and the library that it injects.
RECORD_OBJECTS := $(filter-out $(BUILD)/obj/src/record/inject/%, \
    $(call objects,src/record/*.c src/record/*/*.c src/record/collect/*/*.c src/lib/account/mappings.c)) \
    $(BUILD)/obj/src/record/attach/stub_code.o

$(BUILD)/obj/%.o: %.S | needs-build
	@mkdir -p $(@D)
	$(call say,AS,$<)$(CC) -Isrc -MMD -MP $(CPPFLAGS) -c -o $@ $<

$(BUILD)/bin/allocrec: $(RECORD_OBJECTS) $(CLI) $(SYMBOLS) $(LIB) | $(PRIVATE)/liballocrec.so
	@mkdir -p $(@D)
	$(LINK) -o $@ $^ $(SYMBOLS_LIBS) $(LIB_LIBS) -pthread

# The compiler knows the target, and whether AK_PORTABLE was asked for. Before `make deps` has
# installed a compiler, the target is this machine.
PROCESSOR := $(or $(shell echo __x86_64__:AK_PORTABLE | $(CC) $(CPPFLAGS) $(CFLAGS) -E -P -x c - 2>/dev/null), \
    $(shell uname -m))
UNWINDER := $(if $(filter 1:AK_PORTABLE x86_64,$(PROCESSOR)),x86_64,portable)
INJECT_OBJECTS := $(call objects,src/record/inject/*.c src/record/inject/$(UNWINDER)/*.c) \
    $(BUILD)/obj/src/record/protocol/environment.o

# A sanitizer's runtime cannot be brought into another program. Without builtins, the compiler makes
# no assumptions about the malloc that is being defined. Exceptions from new pass through the hooks.
INJECT_FLAGS := -fno-sanitize=all -fno-builtin-malloc -fno-builtin-calloc -fno-builtin-free \
    -fno-builtin-realloc -fasynchronous-unwind-tables
$(INJECT_OBJECTS): COMPILE += $(INJECT_FLAGS)

# Its tail calls keep the recorder's frames out of the program's stacks, whatever CFLAGS are.
$(BUILD)/obj/src/record/inject/thread_life.o: COMPILE += -O2 -foptimize-sibling-calls

# Bound at start-up, so that no hook enters the loader. Never unloaded, since hooks may be in use.
$(PRIVATE)/liballocrec.so: $(INJECT_OBJECTS)
	@mkdir -p $(@D)
	$(LINK) $(INJECT_FLAGS) -shared -Wl,-z,now,-z,defs,-z,nodelete -o $@ $^
