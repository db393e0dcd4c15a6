# The shared library, and each design as a replacement for malloc.
VERSION := $(shell sed -n 's/^.define ALLOCKIT_VERSION "\(.*\)"/\1/p' src/lib/include/allockit/api.h)
SONAME := liballockit.so.0
SHARED := $(BUILD)/lib/$(SONAME)
PRELOADED := implicit explicit seglist pool object
PRELOADS := $(PRELOADED:%=$(BUILD)/lib/liballockit-%.so)

all: $(LIB) $(BUILD)/lib/liballockit.so $(PRELOADS)

$(SHARED): $(call objects,src/lib/*/*.c)
	@mkdir -p $(@D)
	$(LINK) -shared -Wl,-soname,$(SONAME) -o $@ $^ $(LIB_LIBS)

$(BUILD)/lib/liballockit.so: $(SHARED)
	ln -sf $(SONAME) $@

# Without builtins, the compiler makes no assumptions about the malloc that is being defined.
$(PRELOADED:%=$(BUILD)/obj/preload/%.o): $(BUILD)/obj/preload/%.o: src/preload/malloc.c | needs-build
	@mkdir -p $(@D)
	$(COMPILE) -fno-builtin -DAK_DESIGN='"$*"' -c -o $@ $<

# They export the malloc family alone, so they cannot displace a program's own liballockit.
$(PRELOADS): $(BUILD)/lib/liballockit-%.so: $(BUILD)/obj/preload/%.o $(LIB)
	$(LINK) -shared -Wl,-z,now,-z,nodelete,-z,initfirst,--exclude-libs,ALL -o $@ $^ -pthread
