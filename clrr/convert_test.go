package clrr

import (
	"reflect"
	"testing"
)

// Each field is set by reflection, so that a new one cannot be left out of the translation.
func TestEverySettingReachesTheChainAndComesBack(t *testing.T) {
	for _, field := range reflect.VisibleFields(reflect.TypeFor[Settings]()) {
		var s Settings
		value := reflect.ValueOf(&s).Elem().FieldByIndex(field.Index)
		switch value.Kind() {
		case reflect.Pointer:
			value.Set(reflect.New(field.Type.Elem()))
		case reflect.Slice:
			value.Set(reflect.MakeSlice(field.Type, 1, 1))
		case reflect.String:
			value.SetString(string(L1))
			if field.Name == "ClassWeight" {
				value.SetString(string(Balanced))
			}
		case reflect.Bool:
			value.SetBool(true)
		default:
			value.SetInt(1)
		}
		if got := publicSettings(s.inner()); !reflect.DeepEqual(got, s) {
			t.Errorf("%s came back as %+v", field.Name, got)
		}
	}
}
