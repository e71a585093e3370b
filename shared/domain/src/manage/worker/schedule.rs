//! When what has failed is tried again.

use crate::base::error::Outage;
use crate::base::secret::random;
use crate::base::time::{Seconds, Timestamp};

/// The waits that Standard Webhooks advises: ten tries in a little over three days.
const WAITS: [Seconds; 9] = [
    Seconds(5),
    Seconds::minutes(5),
    Seconds::minutes(30),
    Seconds::hours(2),
    Seconds::hours(5),
    Seconds::hours(10),
    Seconds::hours(14),
    Seconds::hours(20),
    Seconds::hours(24),
];
/// A logout token that comes much later may end a newer sign-in at its client.
const LOGOUT_RETRIES: usize = 5;
/// However a delivery was put off, it is not tried again after this.
pub(super) const DEADLINE: Seconds = Seconds::days(4);
const MAX_RETRY_AFTER: Seconds = Seconds::days(1);

/// The wait after a delivery has failed `tries` times. None after the last.
pub(super) fn delivery_wait(tries: usize) -> Result<Option<Seconds>, Outage> {
    WAITS.get(tries.saturating_sub(1)).copied().map(jittered).transpose()
}

pub(super) fn logout_wait(tries: usize) -> Result<Option<Seconds>, Outage> {
    Ok(delivery_wait(tries)?.filter(|_| tries <= LOGOUT_RETRIES))
}

/// Up to a tenth longer, so that what failed together is not retried together.
pub(super) fn jittered(wait: Seconds) -> Result<Seconds, Outage> {
    Ok(Seconds(wait.0 + u64::from_be_bytes(random()?) % (wait.0 / 10 + 1)))
}

/// A `Retry-After` header, in either of its forms (RFC 9110 §10.2.3).
pub(super) fn retry_after(value: &str, now: Timestamp) -> Option<Seconds> {
    let until = || {
        let date = httpdate::parse_http_date(value.trim()).ok()?;
        Some(Timestamp(date.duration_since(std::time::UNIX_EPOCH).ok()?.as_secs()).since(now))
    };
    let wait = value.trim().parse().ok().map(Seconds).or_else(until)?;
    Some(wait.min(MAX_RETRY_AFTER))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn retry_after_is_seconds_or_a_date_and_at_most_a_day() {
        let now = Timestamp(784_111_700);
        let cases = [
            (" 120 ", Some(120)),
            ("Sun, 06 Nov 1994 08:49:37 GMT", Some(77)),
            ("Sat, 05 Nov 1994 08:49:37 GMT", Some(0)),
            ("99999999999", Some(86_400)),
            ("-1", None),
            ("soon", None),
        ];
        for (value, wait) in cases {
            assert_eq!(retry_after(value, now), wait.map(Seconds), "{value}");
        }
    }

    #[test]
    fn the_longest_schedule_ends_before_the_deadline() {
        let total: u64 = WAITS.iter().map(|wait| wait.0 + wait.0 / 10).sum();
        assert!((Seconds::days(3)..DEADLINE).contains(&Seconds(total)));
    }
}
