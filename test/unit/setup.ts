import { verifyEveryStage } from "../../src/ir/verify.ts";

verifyEveryStage();

// A test that wants records of builds names a folder of its own.
process.env.PUREC_CACHE = "off";
