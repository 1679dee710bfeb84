package profile

import "testing"

func TestDaysFollowTheCalendar(t *testing.T) {
	for date, day := range map[float64]float64{19700101: 0, 19691231: -1, 20000301: 11017, 20240229: 19782} {
		if DayOf(date) != day || DateOf(day+0.4) != date {
			t.Errorf("%.0f is day %v, and day %v is %.0f", date, DayOf(date), day, DateOf(day))
		}
	}
	for number, date := range map[float64]float64{20230233: 20230228, 20240000: 20240101, 20245599: 20241231, 1e300: 99991231, -5: 10101} {
		if got := DateOf(DayOf(number)); got != date {
			t.Errorf("%.0f became %.0f, want %.0f", number, got, date)
		}
	}
}
