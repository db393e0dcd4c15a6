# The programs of record-misses.bats.
MISSES := $(BUILD)/tests/programs/misses
MISSES_SOURCE := tests/programs/misses
MISSES_CALLERS := $(addprefix $(MISSES)/own-calls-,lazy now fixed)
MISSES_PROGRAMS := $(MISSES_CALLERS) $(addprefix $(MISSES)/,loader probe spawner libplugin.so \
    libplugin-jemalloc.so libearly.so librelay.so libsized.so libpidfd.so)

TEST_PROGRAMS += $(MISSES_PROGRAMS)

$(MISSES_PROGRAMS): private EXTRA = -Wl,-rpath,'$$ORIGIN',--enable-new-dtags,--no-as-needed
$(MISSES_PROGRAMS): tests/programs/hooks/mark.h

$(MISSES)/own-calls-lazy: private EXTRA += -fPIC -Wl,-z,lazy
$(MISSES)/own-calls-now: private EXTRA += -fPIC -fno-plt -Wl,-z,now,-z,relro
$(MISSES)/own-calls-fixed: private EXTRA += -fPIC -no-pie
$(MISSES_CALLERS): $(MISSES_SOURCE)/own-calls.c
	$(BUILD_C)

$(MISSES)/libearly.so: private EXTRA += -lmimalloc -Wl,-z,now
$(MISSES)/libsized.so: private EXTRA += -Wl,--hash-style=sysv
$(MISSES)/lib%.so: $(MISSES_SOURCE)/%.c
	$(BUILD_C)

$(MISSES)/libplugin-jemalloc.so: private EXTRA += -l:libjemalloc.so.2
$(MISSES)/libplugin.so $(MISSES)/libplugin-jemalloc.so: $(MISSES_SOURCE)/plugin.cpp
	$(BUILD_CXX)
