# The programs of record-joining.bats.
JOINING := $(BUILD)/tests/programs/joining
JOINING_SOURCE := tests/programs/joining
JOINING_SUBJECTS := $(addprefix $(JOINING)/subject-,lazy now fixed)
JOINING_PLUGINS := $(addprefix $(JOINING)/lib,first.so second.so)

TEST_PROGRAMS += $(JOINING_SUBJECTS) $(JOINING_PLUGINS) $(JOINING)/libcxx.so

$(JOINING_SUBJECTS): private EXTRA = -Wl,-rpath,'$$ORIGIN',--enable-new-dtags -L$(JOINING) -ltable
$(JOINING)/subject-lazy: private EXTRA += -Wl,-z,lazy
$(JOINING)/subject-now: private EXTRA += -fPIC -fno-plt -Wl,-z,now,-z,relro
$(JOINING)/subject-fixed: private EXTRA += -fno-pie -no-pie
$(JOINING_SUBJECTS): $(JOINING_SOURCE)/subject.c $(JOINING_SOURCE)/hooks.h \
    tests/programs/hooks/mark.h $(JOINING)/libtable.so
	$(BUILD_C)

$(JOINING)/libtable.so: $(JOINING_SOURCE)/table.c
	$(BUILD_C)

$(JOINING_PLUGINS): private EXTRA = -DNAME=$(patsubst lib%.so,%,$(@F))
$(JOINING_PLUGINS): $(JOINING_SOURCE)/plugin.c
	$(BUILD_C)

$(JOINING)/libcxx.so: $(JOINING_SOURCE)/cxx.cpp
	$(BUILD_CXX)
