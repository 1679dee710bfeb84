// Package kernels holds the CUDA C sources of the GPU device, and what they compile to.
package kernels

import (
	"crypto/sha256"
	"embed"
	"fmt"
	"io/fs"
)

//go:embed kernels.ptx
var ptx string

// cubins holds whatever scripts/cubins.sh has assembled before the build.
//
//go:embed cubins
var cubins embed.FS

// PTX returns the kernels compiled for compute capability 7.0, which the driver
// compiles on for the card at hand. Their names and parameters are private to package gpu.
func PTX() string { return ptx }

// Cubin returns machine code for a compute capability, such as 86 for 8.6, or "" if this build has none.
func Cubin(capability int) string { return cubinIn(cubins, ptx, capability) }

// cubinIn finds a cubin by the hash of its PTX, so a stale one is never taken. It suits later minor versions too.
func cubinIn(files fs.FS, source string, capability int) string {
	hash := sha256.Sum256([]byte(source))
	for target := capability; target >= capability/10*10; target-- {
		if cubin, err := fs.ReadFile(files, fmt.Sprintf("cubins/%x.sm_%d.cubin", hash[:8], target)); err == nil {
			return string(cubin)
		}
	}
	return ""
}
