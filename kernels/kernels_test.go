package kernels

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"
)

func TestPTXIsNotStale(t *testing.T) {
	names, _ := filepath.Glob("*.cu*")
	sum := sha256.New()
	for _, name := range names {
		source, err := os.ReadFile(name)
		if err != nil {
			t.Fatal(err)
		}
		sum.Write(source)
	}
	if !strings.HasPrefix(PTX(), fmt.Sprintf("// sources %x\n", sum.Sum(nil))) {
		t.Error("kernels.ptx was made from other sources; run `make ptx`")
	}
}

func TestACubinSuitsTheCardAndThePTX(t *testing.T) {
	const hashOfABC = "ba7816bf8f01cfea" // from FIPS 180-2
	files := fstest.MapFS{}
	for _, target := range []string{"75", "80", "86", "120"} {
		files["cubins/"+hashOfABC+".sm_"+target+".cubin"] = &fstest.MapFile{Data: []byte(target)}
	}
	for capability, want := range map[int]string{70: "", 75: "75", 80: "80", 86: "86", 89: "86", 90: "", 121: "120", 130: ""} {
		if got := cubinIn(files, "abc", capability); got != want {
			t.Errorf("for %d, got the cubin of %q, want %q", capability, got, want)
		}
		if got := cubinIn(files, "abd", capability); got != "" {
			t.Errorf("for %d, got the stale cubin of %q", capability, got)
		}
	}
}
