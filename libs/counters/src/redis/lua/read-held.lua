-- Reads what one account's open calls hold.
--
-- ARGV[3…]  Fields of the holds' sums
--
-- Returns   Their values

return readHeld(KEYS[1] .. 'holds', { unpack(ARGV, 3) }, currentTime())
