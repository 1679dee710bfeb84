package clrr

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"

	"github.com/clrr-go/lowrank/internal/format/output"
	"github.com/clrr-go/lowrank/internal/learn/linear"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/scale"
	"github.com/clrr-go/lowrank/internal/solver/cleaner"
)

// The layout is in docs/model-file.md. A change needs a new version, a
// migration from each older one, and a fixture in testdata.
const (
	modelMagic   = "CLRR\x00MDL"
	modelVersion = 1
)

type modelPrefix struct {
	Magic               [8]byte
	Version, HeaderSize uint32
	FileSize            uint64
}

type modelHeader struct {
	Info          ModelInfo `json:"info"`
	CleanerRank   int       `json:"cleaner_rank"`
	CleanerLambda float64   `json:"cleaner_lambda"`
	CleanerSteps  int       `json:"cleaner_steps"`
	GapNoise      float64   `json:"gap_noise"`
}

// arrays lists the model's numbers in the order of the file.
func (m *Model) arrays() [][]float64 {
	all := [][]float64{m.samples.Centre, m.samples.Scale, m.cleaner.Centre, m.cleaner.Gains, m.cleaner.Basis.RawMatrix().Data}
	if m.head != nil {
		all = append(all, m.head.Weights.RawMatrix().Data, m.head.Bias, m.targets.Centre, m.targets.Scale)
	}
	return all
}

// WriteTo writes the model's file.
func (m *Model) WriteTo(w io.Writer) (int64, error) {
	if m.cleaner == nil {
		return 0, errEmptyModel
	}
	info := m.info
	info.Summary.Phases = nil // so that the same fit gives the same bytes
	header, err := json.Marshal(modelHeader{info, len(m.cleaner.Gains), m.cleaner.Lambda, m.cleaner.Steps, m.gapNoise})
	if err != nil {
		return 0, err
	}
	var numbers []byte
	for _, values := range m.arrays() {
		for _, v := range values {
			numbers = binary.LittleEndian.AppendUint64(numbers, math.Float64bits(v))
		}
	}
	prefix := modelPrefix{Magic: [8]byte([]byte(modelMagic)), Version: modelVersion, HeaderSize: uint32(len(header))}
	prefix.FileSize = uint64(binary.Size(prefix) + len(header) + len(numbers) + sha256.Size)
	content, err := binary.Append(nil, binary.LittleEndian, prefix)
	if err != nil {
		return 0, err
	}
	content = append(append(content, header...), numbers...)
	sum := sha256.Sum256(content)
	written, err := w.Write(append(content, sum[:]...))
	return int64(written), err
}

// Save writes the model's file whole, or not at all.
func (m *Model) Save(path string) error {
	return output.Write(context.Background(), path, func(w io.Writer) error {
		_, err := m.WriteTo(w)
		return err
	})
}

// Load reads a model that any release has saved.
func Load(path string) (*Model, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("%s: %w; give a model that fit has written", path, errors.Unwrap(err))
	}
	m, err := ReadModel(file)
	if err = errors.Join(err, file.Close()); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return m, nil
}

// ReadModel is [Load] from a stream that holds nothing else.
func ReadModel(r io.Reader) (*Model, error) {
	var content bytes.Buffer
	var prefix modelPrefix
	err := binary.Read(io.TeeReader(r, &content), binary.LittleEndian, &prefix)
	if start := content.Bytes()[:min(content.Len(), len(modelMagic))]; len(start) == 0 || !bytes.HasPrefix([]byte(modelMagic), start) {
		return nil, errors.New("it is not a clrr model; give a file that fit has written")
	}
	if prefix.Version > modelVersion {
		return nil, fmt.Errorf("its format is version %d, newer than the %d that this clrr reads; upgrade clrr", prefix.Version, modelVersion)
	}
	if err == nil {
		_, err = content.ReadFrom(io.LimitReader(r, int64(min(prefix.FileSize, 1<<40))))
	}
	size := content.Len()
	if err != nil || uint64(size) < prefix.FileSize {
		return nil, fmt.Errorf("it is truncated, after %d bytes; copy it again, or fit again", size)
	}
	start, end := binary.Size(prefix), size-sha256.Size
	if end < start+int(prefix.HeaderSize) || sha256.Sum256(content.Bytes()[:end]) != [sha256.Size]byte(content.Bytes()[end:]) {
		return nil, errors.New("its checksum is wrong, so it was altered or damaged; copy it again, or fit again")
	}
	var header modelHeader
	numbers := content.Bytes()[start+int(prefix.HeaderSize) : end]
	if err := json.Unmarshal(content.Bytes()[start:][:prefix.HeaderSize], &header); err != nil {
		return nil, fmt.Errorf("its header is faulty; fit again: %w", err)
	}
	m := header.allocate(len(numbers) / 8)
	if m == nil {
		return nil, errors.New("its header does not fit its numbers; fit again")
	}
	for _, values := range m.arrays() {
		for i := range values {
			values[i], numbers = math.Float64frombits(binary.LittleEndian.Uint64(numbers)), numbers[8:]
		}
	}
	return m, nil
}

// allocate returns a model of zeros, or nil unless the header is coherent and describes so many numbers.
func (h modelHeader) allocate(count int) *Model {
	m, info, settings := &Model{info: h.Info, gapNoise: h.GapNoise}, h.Info, h.Info.Settings
	d, rank, inputs, outputs, scaled := info.Width, h.CleanerRank, info.Width, len(info.Classes), 0
	if m.headTakesCoordinates() {
		inputs = rank
	}
	if info.Task == Regression {
		outputs = info.Targets + len(m.circular())
		scaled = outputs
	} else if settings.Classifier == SVM {
		outputs = outputs * (outputs - 1) / 2
	}
	if d < 1 || min(rank, info.Targets) < 0 || max(d, rank, info.Targets, outputs) > count || settings.Cleaning == nil ||
		(info.Features != nil && len(info.Features) != d) || (info.TargetNames != nil && len(info.TargetNames) != info.Targets) ||
		(outputs == 0) != (info.Task == CleaningOnly) || (settings.PaperProtocol && settings.Lambda == nil) ||
		slices.ContainsFunc(settings.Angles, func(j int) bool { return j < 0 || j >= info.Targets }) ||
		count != 3*d+rank*(d+1)+(inputs+1)*outputs+2*scaled {
		return nil
	}
	m.samples, m.targets = scale.Identity(d), scale.Identity(scaled)
	m.cleaner = &cleaner.Cleaner{
		Centre: make([]float64, d), Basis: host.Dense(rank, d, nil), Gains: make([]float64, rank),
		Lambda: h.CleanerLambda, Norm: settings.Norm.onDevice(), Steps: h.CleanerSteps,
	}
	if outputs > 0 {
		m.head = &linear.Head{Weights: host.Dense(inputs, outputs, nil), Bias: make([]float64, outputs), Classes: len(info.Classes), Pairs: settings.Classifier == SVM}
	}
	return m
}
