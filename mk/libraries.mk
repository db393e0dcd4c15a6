# The shared library, and each design as a replacement for malloc.
VERSION := $(shell sed -n 's/^.define ALLOCKIT_VERSION "\(.*\)"/\1/p' src/lib/include/allockit/api.h)
SONAME := liballockit.so.0
SHARED := $(BUILD)/lib/$(SONAME)
PRELOADED := implicit explicit seglist pool object
PRELOADS := $(patsubst %,$(BUILD)/lib/liballockit-%.so,$(PRELOADED) hybrid)

all: $(LIB) $(BUILD)/lib/liballockit.so $(PRELOADS)

$(SHARED): $(LIB_OBJECTS)
	@mkdir -p $(@D)
	$(LINK) -shared -Wl,-soname,$(SONAME) -o $@ $^ $(LIB_LIBS)

$(BUILD)/lib/liballockit.so: $(SHARED)
	$(call say,LN,$@)ln -sf $(SONAME) $@

# Without builtins, the compiler makes no assumptions about the malloc that is being defined.
NOT_BUILTIN := $(addprefix -fno-builtin-,malloc calloc realloc free aligned_alloc posix_memalign)
$(call objects,src/lib/preload/*.c) $(HYBRID_BACKEND): COMPILE += $(NOT_BUILTIN)

$(PRELOADED:%=$(BUILD)/obj/preload/%.o): $(BUILD)/obj/preload/%.o: src/lib/preload/locked.c | needs-build
	@mkdir -p $(@D)
	$(COMPILE) $(NOT_BUILTIN) -DAK_DESIGN='"$*"' -c -o $@ $<

# hybrid once more, without its counters. These come before the library's own in the link.
$(BUILD)/obj/uncounted/%.o: src/lib/designs/hybrid/%.c | needs-build
	@mkdir -p $(@D)
	$(COMPILE) -DAK_UNCOUNTED -c -o $@ $<

$(PRELOADED:%=$(BUILD)/lib/liballockit-%.so): $(BUILD)/lib/liballockit-%.so: $(BUILD)/obj/preload/%.o
$(BUILD)/lib/liballockit-hybrid.so: $(HYBRID_BACKEND) \
    $(patsubst src/lib/designs/hybrid/%.c,$(BUILD)/obj/uncounted/%.o, \
    $(filter-out %/design.c %/preload.c %/walk.c %/walk_lists.c,$(wildcard src/lib/designs/hybrid/*.c)))

# They export only names of the C library, so they cannot displace a program's own liballockit.
$(PRELOADS): $(call objects,src/lib/preload/family.c src/lib/preload/forks.c) $(LIB)
	$(LINK) -shared -Wl,-z,now,-z,nodelete,-z,initfirst,-Bsymbolic,--exclude-libs,ALL \
	    -Wl,--gc-sections -o $@ $(filter %.o,$^) $(LIB) -pthread
