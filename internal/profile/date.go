package profile

import (
	"math"
	"time"
)

const secondsInDay = 24 * 60 * 60

// DayOf counts the days from 1970 to a date as YYYYMMDD. Any other number is taken as a date near it, and NaN stays NaN.
func DayOf(date float64) float64 {
	if math.IsNaN(date) {
		return date
	}
	digits := int(min(max(date, 1_01_01), 9999_12_31))
	year, month, day := digits/1_00_00, time.Month(min(max(digits/100%100, 1), 12)), max(digits%100, 1)
	last := time.Date(year, month+1, 0, 0, 0, 0, 0, time.UTC).Day()
	return float64(time.Date(year, month, min(day, last), 0, 0, 0, 0, time.UTC).Unix() / secondsInDay)
}

// DateOf undoes [DayOf], for the nearest day.
func DateOf(day float64) float64 {
	const first, last = -719_162, 2_932_896 // in the years 1 and 9999
	if math.IsNaN(day) {
		return day
	}
	year, month, ofMonth := time.Unix(int64(math.Round(min(max(day, first), last)))*secondsInDay, 0).UTC().Date()
	return float64(year*1_00_00 + int(month)*100 + ofMonth)
}
