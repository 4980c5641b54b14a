#!/bin/sh
# Renders templates/ and examples/ with the provider's schema.
# "write" replaces docs/, and "check" fails if docs/ would change.
set -eu
root=$(pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

go run ./internal/tools/schemajson >"$work/schema.json"

cp -R templates examples "$work"
go run ./internal/tools/supporttable >>"$work/templates/guides/support.md.tmpl"
# Unlike go tool, go build keeps to GOFLAGS, and so reuses what is already compiled.
go -C tools build -o "$root/bin/" github.com/hashicorp/terraform-plugin-docs/cmd/tfplugindocs
tfplugindocs() {
  "$root/bin/tfplugindocs" "$1" --provider-dir "$work" --provider-name rbac --providers-schema "$work/schema.json" >"$work/log" 2>&1 ||
    { cat "$work/log"; exit 1; }
}
tfplugindocs generate
tfplugindocs validate

if [ "$1" = write ]; then
  rm -rf docs
  cp -R "$work/docs" docs
elif ! diff -ru docs "$work/docs"; then
  echo "docs/ is out of date: edit templates/, and run make docs" >&2
  exit 1
fi
