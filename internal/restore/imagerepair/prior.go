package imagerepair

import (
	_ "embed"
	"encoding/binary"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// The detectors that every model starts from, as float32: for whole images, and then for tiles.
//
//go:embed prior.bin
var priorFile []byte

// Prior returns the detectors that were learnt from made-up images.
func (p Picture) Prior() *mat.Dense {
	weights := make([]float64, Rounds*Weights)
	encoded := priorFile[int(host.Indicator(p.Tile > 0))*len(priorFile)/2:]
	for at := range weights {
		weights[at] = float64(math.Float32frombits(binary.LittleEndian.Uint32(encoded[4*at:])))
	}
	return mat.NewDense(Rounds, Weights, weights)
}
