//go:build cuda

package nvlib

import (
	"os"
	"strconv"
	"testing"
)

func TestNVIDIAsLibrariesHaveEverySymbol(t *testing.T) {
	major, err := strconv.Atoi(os.Getenv("CLRR_REAL_CUDA"))
	if err != nil {
		t.Skip("this runs from scripts/check-nvidia.sh")
	}
	if err := Load(major, ""); err != nil {
		t.Error(err)
	}
}
