package clrr

import "encoding/json"

// version1Keys are where a header of version 1 keeps its stages' values. It has no list of
// stages: its settings imply them, and their arrays are those of version 2, in the same order.
type version1Keys struct {
	Rank   json.RawMessage `json:"cleaner_rank,omitempty"`
	Lambda json.RawMessage `json:"cleaner_lambda,omitempty"`
	Steps  json.RawMessage `json:"cleaner_steps,omitempty"`
	Noise  json.RawMessage `json:"gap_noise,omitempty"`
}

// migrateVersion1 puts those values in one entry, for all the stages to read.
func (h *modelHeader) migrateVersion1() {
	values := map[string]json.RawMessage{"rank": h.Rank, "lambda": h.Lambda, "steps": h.Steps, "noise": h.Noise}
	h.Stages = []stageEntry{{Values: values}}
	h.Info.StoredPixels = h.Info.Shape != nil
}
