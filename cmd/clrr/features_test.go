package main

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/jpeg"
	"math/rand/v2"
	"os"
	"path/filepath"

	"github.com/rogpeppe/go-internal/testscript"
)

// writeStripes fills a subfolder for each of two directions with noisy images, no two of one size.
func writeStripes(folder string, count int) error {
	random := rand.New(rand.NewPCG(uint64(count), 1))
	for direction, class := range []string{"across", "down"} {
		for i := range count {
			m := image.NewGray(image.Rect(0, 0, 30+i, 50-i))
			for at := range m.Pix {
				place := []int{at / m.Stride, at % m.Stride}[direction]
				m.Pix[at] = uint8(place/(2+i%3)%2*150 + random.IntN(60))
			}
			var content bytes.Buffer
			path := filepath.Join(folder, class, fmt.Sprintf("%s_%d.jpg", class[:1], i))
			err := errors.Join(jpeg.Encode(&content, m, nil), os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, content.Bytes(), 0o600))
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// stripes is the scripts' command for that.
func stripes(ts *testscript.TestScript, _ bool, args []string) {
	var count int
	_, err := fmt.Sscan(args[1], &count)
	ts.Check(errors.Join(err, writeStripes(ts.MkAbs(args[0]), count)))
}
