package clrr_test

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"testing"

	"github.com/clrr-go/lowrank/clrr"
)

// rewritten returns a model's file with another header and other numbers, under the right sizes and checksum.
func rewritten(file []byte, edit func(header, numbers []byte) ([]byte, []byte)) []byte {
	const prefixSize = 24
	headerEnd := prefixSize + int(binary.LittleEndian.Uint32(file[12:]))
	header, numbers := edit(file[prefixSize:headerEnd], file[headerEnd:len(file)-sha256.Size])
	content := slices.Concat(file[:prefixSize], header, numbers)
	binary.LittleEndian.PutUint32(content[12:], uint32(len(header)))
	binary.LittleEndian.PutUint64(content[16:], uint64(len(content)+sha256.Size))
	sum := sha256.Sum256(content)
	return append(content, sum[:]...)
}

func TestAHeaderThatDoesNotFitItsNumbersIsRefused(t *testing.T) {
	for _, path := range must(filepath.Glob("testdata/v*/*.clrr")) {
		file := must(os.ReadFile(path))
		refused := func(what string, edit func(header, numbers []byte) ([]byte, []byte)) {
			t.Helper()
			edited := rewritten(file, edit)
			if bytes.Equal(edited, file) {
				return // this kind of model has no such key
			}
			t.Run(path+" with "+what, func(t *testing.T) {
				_, err := clrr.ReadModel(bytes.NewReader(edited))
				mustFail(t, err, "does not fit its numbers")
			})
		}
		replacing := func(pattern, text string) {
			t.Helper()
			refused(text, func(header, numbers []byte) ([]byte, []byte) {
				return regexp.MustCompile(pattern).ReplaceAllLiteral(header, []byte(text)), numbers
			})
		}
		refused("a number too few", func(header, numbers []byte) ([]byte, []byte) { return header, numbers[min(8, len(numbers)):] })
		refused("a number too many", func(header, numbers []byte) ([]byte, []byte) {
			return header, slices.Concat(numbers, make([]byte, 8))
		})
		for _, key := range []string{`"width":`, `"targets":`, `"cleaner_rank":`, `"rows":`, `"categories":`, `"subspaces":`, `"views":`, `"scores":`} {
			for _, size := range []int{-1, 77, math.MaxInt/4 + 1, math.MaxInt} {
				replacing(key+`\d+`, key+strconv.Itoa(size))
			}
		}
		replacing(`"kinds":\["\w+",`, `"kinds":[`)
		replacing(`"sentinels":null`, `"sentinels":[[1],[2]]`)
		replacing(`"logged":\w+`, `"logged":[77]`)
		replacing(`"name":"scaling"`, `"name":"head"`)
		replacing(`"values":\[\["dark",`, `"values":[[`)
		replacing(`"task":"\w+"`, `"task":"other"`)
		replacing(`"cleaning":\w+`, `"cleaning":null`)
		replacing(`"reduced":true`, `"reduced":false`)
		replacing(`"descriptors":\[[^\]]*\]`, `"descriptors":["gist"]`)
		replacing(`"angles":\[1\]`, `"angles":[2]`)
	}
}

func TestAPartFromALaterReleaseAsksForAnUpgrade(t *testing.T) {
	file := must(os.ReadFile("testdata/v2/l1-svm.clrr"))
	for _, c := range [][3]string{
		{`"stages":[`, `"stages":[{"name":"holograms"},`, "holograms"},
		{`"values":{`, `"values":{"rounds":3,`, "cleaning.rounds"},
		{`"name":"bias"`, `"name":"landmarks"`, "head.landmarks"},
	} {
		_, err := clrr.ReadModel(bytes.NewReader(rewritten(file, func(header, numbers []byte) ([]byte, []byte) {
			return bytes.Replace(header, []byte(c[0]), []byte(c[1]), 1), numbers
		})))
		mustFail(t, err, c[2], "upgrade")
	}
}
