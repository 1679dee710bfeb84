package main

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/clrr-go/lowrank/clrr"
)

// choice is a flag that takes one of a few words.
type choice[T ~string] struct {
	value   *T
	choices []T
}

func choiceFlag[T ~string](c *cobra.Command, value *T, name, usage string, choices ...T) {
	addFlag(c, oneOf(value, choices...), name, usage)
}

func oneOf[T ~string](value *T, choices ...T) choice[T] { return choice[T]{value, choices} }

// addFlag has the shell complete the words of a choice.
func addFlag(c *cobra.Command, value pflag.Value, name, usage string) {
	c.Flags().Var(value, name, usage)
	if words := strings.Split(value.Type(), "|"); len(words) > 1 {
		_ = c.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp)) // the flag exists
	}
}

func (c choice[T]) String() string { return string(*c.value) }

func (c choice[T]) Type() string {
	words := make([]string, len(c.choices))
	for i, word := range c.choices {
		words[i] = string(word)
	}
	return strings.Join(words, "|")
}

func (c choice[T]) Set(text string) error {
	if *c.value = T(strings.ToLower(text)); !slices.Contains(c.choices, *c.value) {
		return fmt.Errorf("it must be one of %s", strings.ReplaceAll(c.Type(), "|", ", "))
	}
	return nil
}

// toggle is a flag for on or off, which is nil until it is given.
type toggle struct{ value **bool }

func (toggle) Type() string { return "on|off" }

func (t toggle) String() string {
	if *t.value == nil {
		return ""
	}
	return map[bool]string{true: "on", false: "off"}[**t.value]
}

func (t toggle) Set(text string) error {
	var word string
	err := oneOf(&word, "on", "off").Set(text)
	*t.value = new(word == "on")
	return err
}

// number is a flag that is nil until it is given, and never negative.
type number struct {
	value    **float64
	positive bool
}

func (n number) Type() string { return "number" }

func (n number) String() string {
	if *n.value == nil {
		return ""
	}
	return fmt.Sprint(**n.value)
}

func (n number) Set(text string) error {
	value, err := strconv.ParseFloat(text, 64)
	switch {
	case err != nil || math.IsNaN(value) || math.IsInf(value, 0):
		return errors.New("it must be a finite number")
	case n.positive && value <= 0:
		return errors.New("it must be positive")
	case value < 0:
		return errors.New("it must not be negative")
	}
	*n.value = &value
	return nil
}

// count is a flag for a positive whole number, which is 0 until it is given.
type count struct{ value *int }

func (c count) Type() string { return "count" }

func (c count) String() string {
	if *c.value == 0 {
		return ""
	}
	return strconv.Itoa(*c.value)
}

func (c count) Set(text string) (err error) {
	if *c.value, err = strconv.Atoi(text); err != nil || *c.value < 1 {
		return errors.New("it must be a whole number, at least 1")
	}
	return nil
}

// bit is a flag for 0 or 1, which is nil until it is given.
type bit struct{ value **int }

func (bit) Type() string   { return "0|1" }
func (bit) String() string { return "" }

func (b bit) Set(text string) error {
	if text != "0" && text != "1" {
		return errors.New("it must be 0 or 1")
	}
	*b.value = new(int(text[0] - '0'))
	return nil
}

// descriptors is a flag for one or more of them, with commas between. It may be given again.
type descriptors struct{ names *[]clrr.Descriptor }

var allDescriptors = []clrr.Descriptor{clrr.GIST, clrr.LBP, clrr.HOG, clrr.SIFT}

const descriptorUsage = "describe images of any size by these; commas join several"

func (descriptors) Type() string { return choice[clrr.Descriptor]{choices: allDescriptors}.Type() }

func (d descriptors) String() string {
	var words []string
	for _, name := range *d.names {
		words = append(words, string(name))
	}
	return strings.Join(words, ",")
}

func (d descriptors) Set(text string) error {
	for word := range strings.SplitSeq(text, ",") {
		var name clrr.Descriptor
		if err := (choice[clrr.Descriptor]{&name, allDescriptors}).Set(strings.TrimSpace(word)); err != nil {
			return fmt.Errorf("%w, or several with commas between", err)
		}
		if slices.Contains(*d.names, name) {
			return fmt.Errorf("it names %s twice", name)
		}
		*d.names = append(*d.names, name)
	}
	return nil
}

func (a *app) outputFlag(c *cobra.Command, path *string, usage string, required bool) {
	c.Flags().StringVarP(path, "output", "o", "", usage)
	if required {
		_ = c.MarkFlagRequired("output") // the flag exists
	}
	a.addForceFlag(c)
}

func (a *app) addForceFlag(c *cobra.Command) {
	if c.Flags().Lookup("force") == nil {
		c.Flags().BoolVar(&a.force, "force", false, "also replace files that this command did not write")
	}
}

// markers is a flag for a list with commas between, which may be given again. It is nil until it is given.
type markers struct{ list *[]string }

func (markers) Type() string     { return "values" }
func (m markers) String() string { return strings.Join(*m.list, ",") }

func (m markers) Set(text string) error {
	*m.list = append([]string{}, *m.list...)
	if text == "none" {
		return nil
	}
	for word := range strings.SplitSeq(text, ",") {
		*m.list = append(*m.list, withoutBlanks(strings.TrimSpace(word))...)
	}
	return nil
}
