import { verifyEveryStage } from "../../src/ir/verify.ts";

verifyEveryStage();
