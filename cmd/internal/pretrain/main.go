// Command pretrain learns the detectors that every repair of images starts from, and writes them to standard output.
// It uses made-up images alone. `make prior` runs it.
package main

import (
	"context"
	"encoding/binary"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"slices"

	"github.com/clrr-go/lowrank/cpu"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/parallel"
	"github.com/clrr-go/lowrank/internal/profile"
	"github.com/clrr-go/lowrank/internal/restore/imagerepair"
	"github.com/clrr-go/lowrank/internal/sample/scene"
	"github.com/clrr-go/lowrank/internal/sample/scene/family"
)

func main() {
	processor, err := cpu.Open(cpu.Options{})
	if err != nil {
		log.Fatal(err)
	}
	var encoded []byte
	err = device.Run(context.Background(), processor, func(w *device.Work) {
		w.Precision = device.Float32
		for _, weight := range slices.Concat(learn(w, 900, aligned), learn(w, 300, picture)) {
			encoded = binary.LittleEndian.AppendUint32(encoded, math.Float32bits(float32(weight)))
		}
	})
	if err == nil {
		_, err = os.Stdout.Write(encoded)
	}
	if err != nil {
		log.Fatal(err)
	}
}

// learn returns the detectors for so many families of one sort.
func learn(outer *device.Work, count int, draw func(*rand.Rand) imagerepair.Family) []float64 {
	const valuesInLesson = 36_000
	w := outer.Scope()
	defer w.Close()
	families := make([]imagerepair.Family, count)
	parallel.For(w.Info.Threads, count, func(_, f int) { families[f] = draw(rand.New(rand.NewPCG(1, uint64(f)))) })
	return imagerepair.Pretrain(w, families, valuesInLesson, rand.New(rand.NewPCG(2, 2))).RawMatrix().Data
}

func channels(random *rand.Rand) int { return []int{1, 1, 1, 3}[random.IntN(4)] }

func aligned(random *rand.Rand) imagerepair.Family {
	side := scene.LogUniform(random, 8, 48)
	if random.IntN(2) == 0 {
		side = scene.LogUniform(random, 24, 48)
	}
	s := profile.Shape{Height: int(side), Width: int(side * scene.LogUniform(random, 0.8, 1.25)), Channels: channels(random)}
	n := int(scene.LogUniform(random, 60, 4e5/side/side/float64(s.Channels)+100))
	return imagerepair.Family{Shape: s, Images: family.Aligned(random, min(n, 1500), s.Height, s.Width, s.Channels)}
}

func picture(random *rand.Rand) imagerepair.Family {
	side := int(scene.LogUniform(random, 90, 300))
	s := profile.Shape{Height: side, Width: side, Channels: channels(random)}
	return imagerepair.Family{Shape: s, Images: family.Picture(random, s.Height, s.Width, s.Channels)}
}
