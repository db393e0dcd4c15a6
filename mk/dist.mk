# What a release consists of.
# Named here, not asked of git, so that an unpacked tarball can make another.
DISTRIBUTED := .ci .clang-format .clang-tidy .gitignore LICENSE Makefile README.md \
    completions docs man mk packaging scripts src tests traces
TARBALL = $(BUILD)/allockit-$(VERSION).tar.gz

.PHONY: dist deb

dist: | $(filter clean,$(MAKECMDGOALS)) ## make the source tarball
	@mkdir -p $(BUILD)
	@tar --create --format=gnu --sort=name --owner=0 --group=0 --numeric-owner --mode=u+w,go=u-w,a-s \
	    --exclude-backups --exclude='.*.sw?' --transform='s,^,allockit-$(VERSION)/,S' \
	    --use-compress-program='gzip -9n' --file=$(TARBALL).part $(DISTRIBUTED)
	@mv $(TARBALL).part $(TARBALL)
	@echo "Wrote $(TARBALL)"

deb: all | needs-deb ## make the Debian package
	@$(RM) -r $(BUILD)/deb
	@$(MAKE) --no-print-directory install DESTDIR=$(BUILD)/deb/debian/allockit PREFIX=/usr >/dev/null
	@packaging/build-deb $(BUILD) $(VERSION)
