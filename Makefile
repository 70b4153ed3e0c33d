# `make` builds; `make install` only copies, so it can run as root or into a DESTDIR.
PREFIX ?= /usr
DESTDIR ?=
# A Rust target such as aarch64-unknown-linux-gnu; empty for this machine.
TARGET ?=
CARGO_TARGET_DIR ?= target
BUILT ?= $(CARGO_TARGET_DIR)/$(TARGET)/release

packages = -p paneld -p panelctl -p paneld-lease
root = $(DESTDIR)$(PREFIX)
with_prefix = sed 's|/usr/bin/panel|$(PREFIX)/bin/panel|'

.PHONY: all install aarch64 armv7 deb

all:
	cargo build --release --locked $(packages) $(if $(TARGET),--target $(TARGET))

aarch64:
	packaging/cross aarch64 build --release --locked $(packages)

armv7:
	packaging/cross armv7 build --release --locked $(packages)

deb:
	packaging/build-deb "$(BUILT)" "$(TARGET)" "$(CARGO_TARGET_DIR)"

install:
	@test -x "$(BUILT)/paneld" -a -x "$(BUILT)/panelctl" -a -e "$(BUILT)/libpaneld_lease.so" || { echo "no release build in $(BUILT); run make first" >&2; exit 1; }
	install -Dm755 -t "$(root)/bin" "$(BUILT)/paneld" "$(BUILT)/panelctl"
	install -Dm644 -t "$(root)/lib/paneld" "$(BUILT)/libpaneld_lease.so"
	install -d "$(root)/lib/systemd/system" "$(root)/lib/systemd/system-sleep" "$(DESTDIR)/etc/paneld/panels"
	$(with_prefix) systemd/paneld.service >"$(root)/lib/systemd/system/paneld.service"
	$(with_prefix) systemd/paneld-sleep >"$(root)/lib/systemd/system-sleep/paneld"
	chmod 644 "$(root)/lib/systemd/system/paneld.service"
	chmod 755 "$(root)/lib/systemd/system-sleep/paneld"
	install -Dm644 systemd/paneld.sysusers "$(root)/lib/sysusers.d/paneld.conf"
	install -Dm644 -t "$(root)/lib/udev/rules.d" udev/60-paneld.rules
	install -Dm644 -t "$(root)/share/dbus-1/system.d" dbus/io.paneld1.conf
	install -Dm644 -t "$(root)/share/dbus-1/interfaces" dbus/io.paneld1.Panel.xml
	install -Dm644 -t "$(root)/share/paneld/boards" daemon/boards/*.toml
	install -Dm644 -t "$(root)/share/paneld/panels" $(filter-out panels/Cargo.toml,$(wildcard panels/*.toml))
	install -Dm644 -t "$(root)/share/paneld" systemd/paneld-player.service systemd/paneld-kodi.service
	for file in $$(find kodi/service.paneld -type f ! -name '*.pyc'); do install -Dm644 "$$file" "$(root)/share/kodi/addons/$${file#kodi/}" || exit; done
	install -Dm644 -t "$(root)/share/man/man1" packaging/generated/panelctl*.1
	install -Dm644 -t "$(root)/share/man/man8" packaging/generated/paneld.8
	install -Dm644 packaging/generated/panelctl.bash "$(root)/share/bash-completion/completions/panelctl"
	install -Dm644 -t "$(root)/share/zsh/vendor-completions" packaging/generated/_panelctl
	install -Dm644 -t "$(root)/share/fish/vendor_completions.d" packaging/generated/panelctl.fish
