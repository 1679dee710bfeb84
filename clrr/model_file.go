package clrr

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/clrr-go/lowrank/internal/descriptor"
	"github.com/clrr-go/lowrank/internal/format/output"
	"github.com/clrr-go/lowrank/internal/learn/chain"
	"github.com/clrr-go/lowrank/internal/restore"
	"github.com/clrr-go/lowrank/internal/restore/mixture"
	"github.com/clrr-go/lowrank/internal/restore/separate"
	"github.com/clrr-go/lowrank/internal/sample/category"
)

// The layout is in docs/model-file.md. A new stage needs no new version. Any other change
// does, with a migration from each older one, and fixtures in testdata.
const (
	modelMagic   = "CLRR\x00MDL"
	modelVersion = 3
)

type modelPrefix struct {
	Magic               [8]byte
	Version, HeaderSize uint32
	FileSize            uint64
}

type modelHeader struct {
	Info   ModelInfo    `json:"info"`
	Stages []stageEntry `json:"stages"`
	version1Keys
}

// WriteTo writes the model's file.
func (m *Model) WriteTo(w io.Writer) (int64, error) {
	if m.chain == nil {
		return 0, errEmptyModel
	}
	info := m.info
	info.Summary.Phases = nil // so that the same fit gives the same bytes
	saved := &transfer{}
	saved.model(m)
	header, err := json.Marshal(modelHeader{Info: info, Stages: saved.stages})
	if err = cmp.Or(saved.err, err); err != nil {
		return 0, err
	}
	prefix := modelPrefix{Magic: [8]byte([]byte(modelMagic)), Version: modelVersion, HeaderSize: uint32(len(header))}
	parts := []any{&prefix, header}
	prefix.FileSize = uint64(binary.Size(prefix) + len(header) + sha256.Size)
	for _, stage := range saved.stages {
		for _, array := range stage.Arrays {
			const entries = 1 << 16 // at a time, since a descriptor's axes can be hundreds of megabytes
			for some := range slices.Chunk(array.data, entries) {
				parts = append(parts, some)
			}
			prefix.FileSize += uint64(binary.Size(array.data))
		}
	}
	var written int64
	sum := sha256.New()
	for _, part := range parts {
		if err := binary.Write(io.MultiWriter(w, sum), binary.LittleEndian, part); err != nil {
			return written, err
		}
		written += int64(binary.Size(part))
	}
	n, err := w.Write(sum.Sum(nil))
	return written + int64(n), err
}

// Save writes the model's file whole, or not at all.
func (m *Model) Save(path string) error {
	return output.Write(context.Background(), path, func(w io.Writer) error {
		_, err := m.WriteTo(w)
		return err
	})
}

// ErrNotAModel is wrapped by the error of [Load] or [ReadModel] for a file of another kind.
var ErrNotAModel = errors.New("it is not a clrr model; give a file that fit has written")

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
		return nil, ErrNotAModel
	}
	if prefix.Version > modelVersion {
		return nil, fmt.Errorf("its format is version %d, newer than the %d that this clrr reads; upgrade clrr", prefix.Version, modelVersion)
	}
	if err == nil {
		const trusted = 64 << 20 // of the size, before the checksum has vouched for it
		content.Grow(int(min(prefix.FileSize, trusted)) + bytes.MinRead)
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
	return header.load(numbers, prefix.Version)
}

// load returns the model that the header describes, with the numbers that follow it in the file.
func (h *modelHeader) load(numbers []byte, version uint32) (*Model, error) {
	for _, name := range h.Info.Settings.Descriptors {
		if !descriptor.Kind(name).Exists() {
			return nil, newerPart(string(name))
		}
	}
	if !h.Info.isCoherent() {
		return nil, errIncoherentModel
	}
	m := blankModel(h.Info)
	if version == 1 {
		h.fromVersion1(m)
	}
	if !h.dealOut(numbers) {
		return nil, errIncoherentModel
	}
	finish := func(*Model) error { return nil }
	if version <= 2 {
		finish = h.fromVersion2(m.info)
	}
	for _, stage := range h.Stages {
		if !slices.Contains(stageNames, stage.Name) {
			return nil, newerPart(stage.Name)
		}
	}
	loaded := &transfer{isLoading: true, given: h.Stages}
	loaded.model(m)
	if err := loaded.finishLoading(); err != nil {
		return nil, err
	}
	if err := finish(m); err != nil {
		return nil, err
	}
	return m, nil
}

// dealOut gives each array its numbers, and reports whether there were just enough.
func (h *modelHeader) dealOut(numbers []byte) bool {
	for _, stage := range h.Stages {
		for at, a := range stage.Arrays {
			if a.Rows < 0 || a.Cols < 0 || (a.Cols > 0 && a.Rows > len(numbers)/8/a.Cols) {
				return false
			}
			stage.Arrays[at].data = make([]float64, a.Rows*a.Cols)
			size, _ := binary.Decode(numbers, binary.LittleEndian, stage.Arrays[at].data) // which has been seen to fit
			numbers = numbers[size:]
		}
	}
	return len(numbers) == 0
}

// blankModel has the parts that the description implies, with nothing in them.
func blankModel(info ModelInfo) *Model {
	m := &Model{info: info, chain: chain.OfCategories(category.Coding{})}
	if len(info.Settings.Descriptors) > 0 {
		m.describer = &descriptor.Model{}
	}
	switch info.Task {
	case Description:
	case Imputation:
		m.imputer = &restore.Imputer{Model: &mixture.Model{}}
	case Repair:
		m.repairer = &restore.Repairer{}
	case Separation:
		m.separator = &separate.Model{}
	default:
		m.chain = chain.New(info.Settings.inner(), chain.Task{Classes: len(info.Classes), Targets: info.Targets})
	}
	return m
}

// isCoherent reports whether a fit could have given this description, as far as using the model relies on that.
func (info ModelInfo) isCoherent() bool {
	settings := info.Settings
	classes := len(info.Classes)
	answersFit := map[Task]bool{
		Classification: classes > 1 && info.Targets == 0,
		Regression:     classes == 0 && info.Targets > 0,
		CleaningOnly:   classes == 0 && info.Targets == 0,
		Imputation:     classes == 0 && info.Targets == 0 && info.Imputer != nil,
		Repair:         classes == 0 && info.Targets == 0 && info.Categories == 0,
		Separation:     classes == 0 && info.Targets == 0 && info.Categories == 0,
		Description:    classes == 0 && info.Targets == 0 && len(settings.Descriptors) > 0,
	}[info.Task]
	mayDescribe := info.Categories == 0 && (info.Task.hasAnswers() || info.Task == CleaningOnly || info.Task == Description)
	descriptorsFit := settings.checkDescriptors() == nil && (len(settings.Descriptors) == 0 || mayDescribe)
	hasFeatures := min(info.Width, info.Categories) >= 0 && max(info.Width, info.Categories) > 0
	featuresFit := hasFeatures && (info.Features == nil || len(info.Features) == info.Width) &&
		(info.CategoryNames == nil || len(info.CategoryNames) == info.Categories)
	for at, j := range info.EmptyColumns { // which must rise
		featuresFit = featuresFit && j >= 0 && j <= info.Width+at && (at == 0 || j > info.EmptyColumns[at-1])
	}
	targetNamesFit := info.TargetNames == nil || len(info.TargetNames) == info.Targets
	decided := settings.Cleaning != nil && (!settings.PaperProtocol || settings.Lambda != nil)
	decided = decided && Options{FalseAlarms: info.FalseAlarms}.check() == nil
	return answersFit && descriptorsFit && featuresFit && targetNamesFit && decided && settings.inner().AnglesAreAmong(info.Targets)
}
