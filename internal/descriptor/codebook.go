package descriptor

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/linalg/kmeans"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// A codebook is learnt from the paper's million local descriptors. They come from about as many images as it used.
const (
	codebookSamples = 1_000_000
	codebookImages  = 2000
)

// learnCodebook returns a row for each word, and how many of those the images had descriptors for.
func learnCodebook(w *device.Work, source Source, d definition, seed uint64, report Report) (words *mat.Dense, filled int) {
	// Most of the centres' way is made on a part of the samples, at that part of the cost.
	const part, roundsOnPart, roundsOnAll = 8, 16, 4
	x := drawLocals(w, source, d, seed, func(done float64) { report(done / 3) })
	words, filled = firstWords(x, d.words, seed)
	kmeans.Refine(w, precisionOf(w), host.Pick(x, labels.Draw(x.Rows, codebookSamples/part, seed)), words, roundsOnPart)
	for round := range roundsOnAll {
		report((1 + 2*float64(round+1)/(roundsOnAll+1)) / 3)
		kmeans.Refine(w, precisionOf(w), x, words, 1)
	}
	return words, filled
}

// drawLocals takes an equal number from each of some images, or all that an image has.
func drawLocals(w *device.Work, source Source, d definition, seed uint64, report Report) *host.Float32 {
	drawn := Pick(source, labels.Draw(source.Len(), codebookImages, seed))
	quota := codebookSamples / drawn.Len()
	x := &host.Float32{Cols: d.width}
	reader := newReader(w, drawn, report)
	reader.eachBatch(func(start, end int) {
		batch := make([]locals, end-start)
		reader.read(start, end, func(s *workspace, i int, picture *picture) { batch[i-start] = d.local(s, picture.within(d.longest)) })
		if start == 0 {
			// Room for as many as images of this size would give, which spares copying half a gigabyte as it grows.
			expected := min(quota, 2*batch[0].Rows) * drawn.Len() * d.width
			device.Fail(host.Reserve(4 * int64(expected)))
			x.Data = make([]float32, 0, expected)
		}
		for i, found := range batch {
			for _, row := range labels.Draw(found.Rows, quota, seed+uint64(start+i)) {
				x.Data = append(x.Data, found.Row(row)...)
				x.Rows++
			}
		}
	})
	return x
}

// firstWords draws descriptors that differ, since a plain background gives the same one many times, and
// equal words would stay equal. If there are too few, the rest are 0.
func firstWords(x *host.Float32, count int, seed uint64) (words *mat.Dense, filled int) {
	random := rand.New(rand.NewPCG(seed, 0))
	probe := make([]float32, x.Cols) // whose product with a descriptor tells it from others
	for j := range probe {
		probe[j] = random.Float32()
	}
	words = mat.NewDense(count, x.Cols, nil)
	taken := map[float32]bool{}
	for _, i := range labels.Shuffled(x.Rows, seed) {
		mark := host.Kernels().F32.Dot(probe, x.Data[i*x.Cols:])
		if !taken[mark] {
			x.ReadRow(words.RawRowView(len(taken)), i)
			taken[mark] = true
		}
		if len(taken) == count {
			break
		}
	}
	return words, len(taken)
}
