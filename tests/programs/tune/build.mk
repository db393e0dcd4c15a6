# The programs of settings.bats and tune.bats.
TUNE := $(BUILD)/tests/programs/tune

TEST_PROGRAMS += $(addprefix $(TUNE)/,images images-jemalloc margins pinned libenvironment.so)

$(TUNE)/images-jemalloc: private EXTRA := -Wl,--no-as-needed -l:libjemalloc.so.2
$(TUNE)/images-jemalloc: tests/programs/tune/images.c
	$(BUILD_C)

$(TUNE)/lib%.so: tests/programs/tune/%.c
	$(BUILD_C)
