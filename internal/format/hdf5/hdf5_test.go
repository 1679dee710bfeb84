package hdf5

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"strings"
	"testing"
)

// contentOf returns a file that h5py wrote, with the matrix below. Package dataset reads them all.
func contentOf(t *testing.T, name string) []byte {
	content, err := os.ReadFile("../../../dataset/testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return content
}

const matrix = "[1.5 0 0 -2 0 0 3 0 0 4.25 0 5]"

// describe returns each array with its values, up to the first error.
func describe(content []byte) (text string) {
	variables, err := Open(io.NewSectionReader(bytes.NewReader(content), 0, int64(len(content))))
	for _, v := range variables {
		if v.Refusal != "" {
			return text + v.Refusal
		}
		a, err := v.Load()
		if err != nil {
			return text + err.Error()
		}
		text += fmt.Sprint(v, a.Numbers(), a.Text, "; ")
	}
	return text + fmt.Sprint(err)
}

func TestArraysAreListedByTheirPaths(t *testing.T) {
	const nested = "set/X (3×4 float64) " + matrix + " []; set/y (3 text) [] [p q p]; <nil>"
	for name, want := range map[string]string{
		"plain.h5":  nested,
		"latest.h5": nested,
		"chunks.h5": "X (3×4 float32) " + matrix + " []; y (3 text) [] [p q p]; <nil>",
	} {
		content := contentOf(t, name)
		if got := describe(content); got != want {
			t.Errorf("%s: %s", name, got)
		}
		if got := describe(content[:len(content)-1]); !strings.Contains(got, "cut short") {
			t.Errorf("%s, without its last byte: %s", name, got)
		}
	}
}

func TestAnyDamageToAChunkIsFound(t *testing.T) {
	const packedBytes = 20 // which every chunk has
	good := contentOf(t, "chunks.h5")
	first := bytes.Index(good, []byte("\x78\x5e")) // zlib's header
	for at := first; at < first+packedBytes; at++ {
		damaged := bytes.Clone(good)
		damaged[at] ^= 0x10
		if got := describe(damaged); !strings.Contains(got, "the chunk at [0 0]") {
			t.Errorf("byte %d: %s", at-first, got)
		}
	}
}

// The words are 0x0102 and 0x0300, so the sum is 0x0402 and the sum of sums is 0x0504.
func TestFletchersChecksumOnAWorkedExample(t *testing.T) {
	if content, err := withoutChecksum([]byte{1, 2, 3, 2, 4, 4, 5}); err != nil || len(content) != 3 {
		t.Errorf("got %v, %v", content, err)
	}
	if _, err := withoutChecksum([]byte{2, 1, 3, 2, 4, 4, 5}); err == nil {
		t.Error("swapped bytes passed")
	}
}

// The values are those that Jenkins's own test of lookup3 prints.
func TestLookup3(t *testing.T) {
	for text, want := range map[string]uint32{"": 0xdeadbeef, "Four score and seven years ago": 0x17770551} {
		if got := lookup3([]byte(text)); got != want {
			t.Errorf("%q: %x", text, got)
		}
	}
}

func TestDamageToANewHeaderIsFound(t *testing.T) {
	good := contentOf(t, "latest.h5")
	for at := range 40 {
		damaged := bytes.Clone(good)
		damaged[bytes.LastIndex(good, []byte("OHDR"))+at] ^= 1
		if got := describe(damaged); !strings.Contains(got, "damaged") {
			t.Errorf("byte %d: %s", at, got)
		}
	}
}
