#!/bin/sh
# Does what a new user does, with the committed code: installs from a clone and
# from an archive, and runs the README's examples in empty folders.
set -eu
cd "$(dirname "$0")/.."
root="$PWD" work="$(mktemp -d)"
trap 'rm -rf "$work"' EXIT

# block LANGUAGE N prints the README's Nth block of code in that language.
block() { awk -v fence='```'"$1" -v wanted="$2" '$0 == "```" { on = 0 } on; $0 == fence { on = ++seen == wanted }' "$root/README.md"; }

if grep -q '^replace' go.mod; then echo "go.mod has a replace" && exit 1; fi
git clone --quiet "file://$root" "$work/clone"
(cd "$work/clone" && block sh 1 | grep -v '^go test' | GOBIN="$work/installed" sh -eu)

scripts/dist.sh
(cd dist && shasum -a 256 -c --quiet SHA256SUMS)
mkdir "$work/unpacked"
tar -C "$work/unpacked" --strip-components 1 -xzf dist/clrr-*-"$(go env GOOS)-$(go env GOARCH)".tar.gz

for folder in installed unpacked; do
	(cd "$(mktemp -d -p "$work")" && export PATH="$work/$folder:$PATH" && clrr --version && block sh 2 | sh -eux >log && test -s answers.csv)
done

mkdir "$work/module"
cd "$work/module"
block go 1 >main.go
go mod init example
go mod edit -replace github.com/clrr-go/lowrank="$work/clone"
go mod tidy
go run . | grep -x '\[small large\]'
