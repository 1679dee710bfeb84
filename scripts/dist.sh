#!/bin/sh
# Builds an archive for each platform into dist, with checksums. They run on the CPU.
set -eu
cd "$(dirname "$0")/.."
version="${VERSION:-$(git describe --tags --always --dirty)}"
rm -f dist/clrr-*.tar.gz dist/clrr-*.zip
for platform in ${PLATFORMS:-linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64}; do
	os="${platform%/*}" arch="${platform#*/}"
	name="clrr-$version-$os-$arch"
	mkdir -p "dist/$name"
	CGO_ENABLED=0 GOOS="$os" GOARCH="$arch" go build -trimpath -ldflags "-s -w -X main.version=$version" -o "dist/$name/" ./cmd/clrr
	cp -r README.md CHANGELOG.md LICENSE docs "dist/$name"
	if [ "$os" = windows ]; then (cd dist && zip -qr "$name.zip" "$name"); else tar -C dist -czf "dist/$name.tar.gz" "$name"; fi
	rm -r "dist/$name"
done
cd dist
shasum -a 256 clrr-* >SHA256SUMS
cat SHA256SUMS
