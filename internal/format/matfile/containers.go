package matfile

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode/utf16"

	"github.com/clrr-go/lowrank/internal/format/array"
	"github.com/clrr-go/lowrank/internal/format/table"
)

// This file says what cells, structs and characters mean, in either version of the format.

func objectRefusal(kind string) string {
	return "it is a MATLAB " + kind + ", such as a string, table or categorical; " +
		"convert it with double(), cellstr() or table2array(), and save again"
}

// withFields returns a struct and its fields.
func withFields(v array.Variable, fields []array.Variable) []array.Variable {
	v.Refusal = "it is a struct; name one of its fields" + example(fields)
	return append([]array.Variable{v}, fields...)
}

func cellName(name string, i int) string { return fmt.Sprintf("%s{%d}", name, i+1) }

func example(parts []array.Variable) string {
	if len(parts) == 0 {
		return ""
	}
	return ", such as " + parts[0].Name
}

// withCells returns a cell array and its cells, or the array alone if they are all single values.
func withCells(v array.Variable, cells []array.Variable) []array.Variable {
	isLine := func(cell array.Variable) bool { return cell.Kind == array.KindText && cell.Shape[0] <= 1 }
	isMore := func(cell array.Variable) bool {
		count, _ := array.Count(cell.Shape)
		return cell.Refusal != "" || cell.Kind == "cell" || (count > 1 && !isLine(cell))
	}
	if slices.ContainsFunc(cells, isMore) {
		v.Refusal = "it is a cell array; name one of its cells" + example(cells)
		return append([]array.Variable{v}, cells...)
	}
	if slices.ContainsFunc(cells, isLine) {
		v.Kind = array.KindText
	}
	return []array.Variable{v}
}

// joinCells makes one array of cells that each hold one value, or none. It loads them in order.
func joinCells(shape []int, load func(i int) (*array.Array, error)) (*array.Array, error) {
	var numbers []float64
	var texts []string
	anyText := false
	count, _ := array.Count(shape)
	for i := range count {
		cell, err := load(i)
		if err != nil {
			return nil, err
		}
		value, text := math.NaN(), strings.Join(cell.Text, "")
		if cell.Text == nil && !slices.Contains(cell.Shape, 0) {
			value = cell.Matrix().At(0, 0)
			text = string(table.AppendNumber(nil, value, false))
		}
		numbers = append(numbers, value)
		texts = append(texts, text)
		anyText = anyText || cell.Text != nil
	}
	if anyText {
		return (&array.Array{Shape: shape, Text: texts}).FromColumnMajor(), nil
	}
	return (&array.Array{Shape: shape, Doubles: numbers}).FromColumnMajor(), nil
}

func runesOf(codes *array.Array) (runes []rune) {
	for _, code := range codes.Integers() {
		runes = append(runes, rune(code))
	}
	return runes
}

// rowsOfText returns each row of characters that are stored by columns, without its padding.
func rowsOfText(codes []rune, count int) *array.Array {
	if len(codes) == 0 {
		return &array.Array{Shape: []int{1}, Text: []string{""}}
	}
	rows := make([]string, count)
	for i := range rows {
		var units []uint16
		for at := i; at < len(codes); at += count {
			if utf16.IsSurrogate(codes[at]) {
				units = append(units, uint16(codes[at]))
			} else {
				units = utf16.AppendRune(units, codes[at])
			}
		}
		rows[i] = strings.TrimRight(string(utf16.Decode(units)), " \x00")
	}
	return &array.Array{Shape: []int{count}, Text: rows}
}
